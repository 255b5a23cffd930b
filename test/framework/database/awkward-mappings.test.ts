import { randomUUID } from 'node:crypto';
import {
  AfterLoad,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  VersionColumn,
  VirtualColumn,
} from 'typeorm';
import { OptimisticLockError } from '../../../src/framework';
import { useSession } from '../session/entities';

/** Its key starts as 0. TypeORM lets a collection start as [] only with `persistence: false`. */
@Entity('shelf')
class Shelf {
  @PrimaryGeneratedColumn() id = 0;
  @Column('varchar', { nullable: true }) label;
  @Column('varchar', {
    nullable: true,
    transformer: { to: (point) => point && `${point.x},${point.y}`, from: (text) => text },
  })
  place;
  @OneToMany(() => Book, (book) => book.shelf, { cascade: true }) books;
  @OneToMany(() => Visit, (visit) => visit.shelf, { cascade: true }) visits;
  @OneToMany(() => Visit, (visit) => visit.shelf, { persistence: false }) history = [];
  @VirtualColumn({
    type: 'integer',
    query: (alias) => `SELECT COUNT(*) FROM visit WHERE shelf_id = ${alias}.id`,
  })
  visitCount;
  caption;

  @AfterLoad()
  describe() {
    this.caption = `Shelf ${this.label}`;
    this.books = this.books?.filter(({ title }) => title !== 'hidden');
  }
}

@Entity('book')
class Book {
  @PrimaryGeneratedColumn() id = 0;
  @Column('varchar') title;
  @Column('integer', { nullable: true }) shelfId = 0;
  @ManyToOne(() => Shelf, (shelf) => shelf.books, { eager: true }) shelf;
}

/** It makes its own UUID, and has a setter that cannot take undefined. */
@Entity('visit')
class Visit {
  @PrimaryGeneratedColumn('uuid') id = randomUUID();
  @ManyToOne(() => Shelf, (shelf) => shelf.visits) @JoinColumn({ name: 'shelf_id' }) shelf;
  #guest = '';

  @Column('varchar')
  get guest() {
    return this.#guest;
  }
  set guest(name) {
    this.#guest = name.trim();
  }
}

@Entity('folder')
class Folder {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Folder, { onDelete: 'CASCADE' }) parent;
  @VersionColumn({ type: 'integer' }) version;
}

const db = useSession([Shelf, Book, Visit, Folder], { installExtensions: false, uuidExtension: 'pgcrypto' });

const book = (title) => Object.assign(new Book(), { title });
const visit = (guest) => Object.assign(new Visit(), { guest });
const storeShelf = (values) => db.run((session) => session.persist(Shelf, values));

test('keys that start as 0 are not taken for one key, nor for a link', async () => {
  const shelf = await db.run((session) => {
    session.persist(Object.assign(book('loose'), { shelfId: null }));
    return session.persist(Shelf, { books: [book('a'), book('b')] });
  });
  expect(await db.find(Book, { order: { title: 'ASC' } })).toMatchObject([
    { shelfId: shelf.id },
    { shelfId: shelf.id },
    { shelfId: null },
  ]);
});

test('a cascade inserts a child that made its own UUID, and only links one that is stored', async () => {
  const stored = await db.save(Visit, visit('Ann'));
  const { id } = await storeShelf({ visits: [stored, visit('Bob')] });
  expect(await db.find(Visit, { where: { shelf: { id } } })).toHaveLength(2);
});

test('a transformer whose from does not undo its to is applied once', async () => {
  await storeShelf({ place: { x: 1, y: 2 } });
  expect(await db.column(Shelf, 'place')).toEqual(['1,2']);
});

test('what an after-load listener does to a collection is no edit', async () => {
  const { id } = await storeShelf({ books: [book('hidden'), book('shown')] });
  expect(await db.writes((session) => session.get(Shelf, id, { relations: { books: true } }))).toEqual([]);
});

test('an after-load listener runs again when a partial object is completed, and the edits stay', async () => {
  const { id } = await storeShelf({ label: 'A' });
  const writes = await db.writes(async (session) => {
    (await session.findOne(Shelf, { select: { id: true }, where: { id } })).place = { x: 0, y: 0 };
    expect((await session.get(Shelf, id)).caption).toBe('Shelf A');
  });
  expect(writes).toEqual(['update Shelf place']);
});

test('a collection with persistence: false is never written', async () => {
  const { id } = await storeShelf({ visits: [visit('Ann')] });
  expect(await db.writes((session) => session.merge(Shelf, { id, history: [] }))).toEqual([]);
  expect(
    await db.writes(async (session) =>
      (await session.get(Shelf, id, { relations: { history: true } })).history.pop(),
    ),
  ).toEqual([]);
});

test('each query renews a virtual column, get completes eager relations, and refresh passes no undefined to a setter', async () => {
  const { id, books } = await storeShelf({ books: [book('a')] });
  await db.run(async (session) => {
    await session.createQueryBuilder(Book, 'b').getMany();
    const { shelf } = await session.get(Book, books[0].id);
    const added = session.persist(Object.assign(visit('Ann'), { shelf }));
    await session.flush();
    await session.refresh(added);
    await session.find(Shelf);
    expect([shelf.id, Number(shelf.visitCount), added.guest]).toEqual([id, 1, 'Ann']);
  });
});

describe('with ON DELETE CASCADE through a row that is not loaded', () => {
  let top, bottom, other;

  beforeEach(async () => {
    [top, other] = await db.save(Folder, [{}, {}]);
    bottom = await db.save(Folder, { parent: await db.save(Folder, { parent: top }) });
  });

  test('a row that moves away is saved from it', async () => {
    await db.run(async (session) => {
      session.remove(await session.get(Folder, top.id));
      (await session.get(Folder, bottom.id)).parent = { id: other.id };
      session.persist(Folder, {});
    });
    expect(await db.find(Folder, { where: { parent: { id: other.id } } })).toMatchObject([{ id: bottom.id }]);
  });

  test('removing both ends is no conflict, but a stale row still is', async () => {
    const remove = (rows, between = async () => undefined) =>
      db.run({ flushMode: 'commit' }, async (session) => {
        for (const { id } of rows) session.remove(await session.get(Folder, id));
        await between();
      });
    await expect(
      remove([top, other], () => db.dataSource.manager.increment(Folder, { id: other.id }, 'version', 1)),
    ).rejects.toThrow(OptimisticLockError);
    await remove([top, bottom]);
    expect(await db.column(Folder, 'id')).toEqual([other.id]);
  });
});
