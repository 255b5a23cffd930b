import {
  AfterInsert,
  AfterUpdate,
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  QueryFailedError,
  VersionColumn,
} from 'typeorm';
import {
  FlushMode,
  OptimisticLockError,
  ReadOnlyError,
  UnexpectedRollbackError,
} from '../../../../src/framework';
import { isPostgres, testIf } from '../../../support/database';
import { errorOf, fail, Failure } from '../../../support/helpers';
import { useSession } from '../entities';

@Entity('genre')
class Genre {
  @PrimaryColumn('varchar') name;
}

@Entity('shelf')
class Shelf {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') label;
  @Column('varchar', { select: false, nullable: true }) code;
  @Column('varchar', { nullable: true }) note;
  @OneToMany(() => Book, (book) => book.shelf, { cascade: true }) books;
  @ManyToMany(() => Genre) @JoinTable() genres;
  @VersionColumn({ type: 'integer' }) version;
  @DeleteDateColumn() deletedAt;

  @BeforeInsert()
  @BeforeUpdate()
  hash() {
    if (this.code) this.code = `hash(${this.code})`;
  }

  @AfterInsert()
  @AfterUpdate()
  forget() {
    if (this.code) this.code = 'hidden';
  }
}

@Entity('book')
class Book {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') title;
  @ManyToOne(() => Shelf, (shelf) => shelf.books) shelf;
  @VersionColumn({ type: 'integer' }) version;
}

@Entity('lamp')
class Lamp {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Shelf) shelf;
}

const db = useSession([Genre, Shelf, Book, Lamp]);
const manager = () => db.dataSource.manager;
const storedShelf = async () =>
  (await db.dataSource.query(`SELECT * FROM shelf WHERE id = ${id}`))[0] as Record<string, unknown>;
const titlesOn = async (shelfId) =>
  (await db.find(Book, { where: { shelf: { id: shelfId } }, order: { title: 'ASC' } })).map((b) => b.title);

let id;
let otherId;

beforeEach(async () => {
  const genres = await db.save(Genre, [{ name: 'crime' }, { name: 'poetry' }]);
  ({ id } = await db.save(Shelf, { label: 'left', genres, books: [{ title: 'a' }, { title: 'b' }] }));
  ({ id: otherId } = await db.save(Shelf, { label: 'right' }));
});

describe.each(Object.values(FlushMode))('save() of a managed object in %s mode', (flushMode) => {
  test('writes at once, and runs its listeners once', async () => {
    await db.run({ flushMode }, async (session) => {
      const shelf = await session.get(Shelf, id);
      shelf.code = 'open';
      expect(await manager().save(shelf)).toBe(shelf);
      expect([shelf.version, shelf.code]).toEqual([2, 'hidden']);
    });
    expect(await storedShelf()).toMatchObject({ code: 'hash(open)', version: 2 });
  });

  test('writes its cascades, and leaves other changes to the mode', async () => {
    await db.run({ flushMode }, async (session) => {
      const shelf = await session.get(Shelf, id, { relations: { books: true } });
      const other = await session.get(Shelf, otherId);
      other.label = 'changed';
      shelf.books.find(({ title }) => title === 'a').title = 'z';
      shelf.books.push(Object.assign(new Book(), { title: 'c' }));
      await manager().save(shelf);
      expect(other.version).toBe(['auto', 'always'].includes(flushMode) ? 2 : 1);
      if (flushMode === 'manual') session.detach(other);
    });
    expect(await titlesOn(id)).toEqual(['b', 'c', 'z']);
  });
});

describe('save() of a managed object', () => {
  test.each([
    ['auto', 'query'],
    ['commit', 'save'],
  ])('in %s mode is a flush for the reason %s, unless it is clean', async (flushMode, expected) => {
    const { flushes } = await db.trace(
      async (session) => {
        const shelf = await session.get(Shelf, id);
        await manager().save(shelf);
        shelf.label = 'top';
        await db.dataSource.getRepository(Shelf).save([shelf]);
      },
      { flushMode },
    );
    expect(flushes.map(({ reason, changes }) => [reason, changes.length])).toEqual([[expected, 1]]);
  });

  test('checks the version', async () => {
    const error = await errorOf(
      db.run(async (session) => {
        const shelf = await session.get(Shelf, id);
        await manager().update(Shelf, id, { note: 'meanwhile' });
        shelf.label = 'top';
        await manager().save(shelf);
      }),
    );
    expect(error).toBeInstanceOf(OptimisticLockError);
  });

  test('keeps the members that a join left out', async () => {
    await db.run(async (session) => {
      const shelf = await session
        .createQueryBuilder(Shelf, 'shelf')
        .innerJoinAndSelect('shelf.genres', 'genre', "genre.name = 'crime'")
        .innerJoinAndSelect('shelf.books', 'book', "book.title = 'a'")
        .getOne();
      shelf.label = 'top';
      await manager().save(shelf);
    });
    const [shelf] = await db.find(Shelf, { where: { id }, relations: { genres: true } });
    expect([shelf.label, shelf.genres.length, await titlesOn(id)]).toEqual(['top', 2, ['a', 'b']]);
  });

  test('keeps a member that only its own link names', async () => {
    await db.run(async (session) => {
      const shelf = await session.get(Shelf, id, { relations: { books: true } });
      session.persist(Book, { title: 'c', shelf });
      await session.flush();
      shelf.label = 'top';
      await manager().save(shelf);
    });
    expect(await titlesOn(id)).toEqual(['a', 'b', 'c']);
  });

  test('does not orphan a member that has moved to an object which is not saved', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      const [shelf, other] = await session.find(Shelf, { relations: { books: true }, order: { id: 'ASC' } });
      other.books.push(...shelf.books.splice(0));
      await manager().save(shelf);
      expect(await titlesOn(otherId)).toEqual(['a', 'b']);
    });
  });

  test('inserts the new object that it points to first', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      const book = await session.findOne(Book, { where: { title: 'a' } });
      book.shelf = session.persist(Shelf, { label: 'new' });
      await manager().save(book);
      expect(await titlesOn(book.shelf.id)).toEqual(['a']);
    });
  });

  test('takes the options for listeners, which hold for that object alone', async () => {
    const data = [];
    const subscriber = { beforeUpdate: ({ queryRunner }) => void data.push(queryRunner.data.user) };
    db.dataSource.subscribers.push(subscriber);
    await db.run(async (session) => {
      const [shelf, other] = await session.find(Shelf, { order: { id: 'ASC' } });
      shelf.code = 'raw';
      await manager().save(shelf, { listeners: false });
      shelf.code = undefined;
      other.label = 'pending';
      shelf.label = 'top';
      await manager().save(shelf, { data: { user: 'Ann' } });
    });
    db.dataSource.subscribers.pop();
    expect([(await storedShelf()).code, data]).toEqual(['raw', ['Ann', undefined]]);
  });

  test('is undone by a savepoint, and is then pending no more', async () => {
    await db.run(async (session) => {
      const shelf = await session.get(Shelf, id);
      const nested = db.run({ propagation: 'nested' }, async () => {
        shelf.label = 'top';
        await manager().save(shelf);
        fail();
      });
      expect(await errorOf(nested)).toBeInstanceOf(Failure);
      expect([shelf.label, shelf.version]).toEqual(['left', 1]);
    });
    expect(await storedShelf()).toMatchObject({ label: 'left', version: 1 });
  });

  test('is refused in a read-only transaction, if there is something to write', async () => {
    await db.run({ readOnly: true }, async (session) => {
      const shelf = await session.get(Shelf, id);
      await manager().save(shelf);
      shelf.label = 'top';
      expect(await errorOf(manager().save(shelf))).toBeInstanceOf(ReadOnlyError);
      expect(await errorOf(manager().remove(shelf))).toBeInstanceOf(ReadOnlyError);
      shelf.label = 'left';
    });
  });
});

test('remove() of a managed object deletes it and its members at once, and clears its key', async () => {
  await db.run({ flushMode: 'manual' }, async (session) => {
    const shelf = await session.get(Shelf, id);
    await manager().remove(shelf);
    expect([shelf.id, session.contains(shelf), await db.find(Book)]).toEqual([undefined, false, []]);
  });
});

describe('a remove() of a managed object that is refused', () => {
  const removeInUse = async (session) => {
    const shelf = await session.get(Shelf, otherId);
    await manager().insert(Lamp, { shelf });
    expect(await errorOf(manager().remove(shelf))).toBeInstanceOf(QueryFailedError);
    expect(session.contains(shelf)).toBe(true);
    shelf.note = 'in use';
  };

  testIf(!isPostgres)("rejects with TypeORM's error, after which the caller may go on", async () => {
    await db.run(removeInUse);
    expect(await db.find(Shelf, { where: { note: 'in use' } })).toHaveLength(1);
  });

  test('forbids the commit if it has deleted members already', async () => {
    await db.save(Book, { title: 'c', shelf: { id: otherId } });
    await expect(db.run(removeInUse)).rejects.toThrow(UnexpectedRollbackError);
    expect(await titlesOn(otherId)).toEqual(['c']);
  });
});

test('softRemove() and recover() of a managed object write once each', async () => {
  const writes = await db.writes(async (session) => {
    const shelf = await session.get(Shelf, id);
    await manager().softRemove(shelf);
    expect([shelf.deletedAt, await db.column(Shelf, 'label')]).toEqual([expect.any(Date), ['right']]);
    await manager().recover(shelf);
    expect(shelf).toMatchObject({ deletedAt: null, version: 3 });
  });
  expect(writes).toEqual(['update Shelf deletedAt', 'update Shelf deletedAt']);
});

describe('save() of an unmanaged object', () => {
  test('leaves the managed members that it cascades to, to the flush', async () => {
    await db.run(async (session) => {
      const book = await session.findOne(Book, { where: { title: 'a' } });
      book.title = 'z';
      const created = await manager().save(Object.assign(new Shelf(), { label: 'new', books: [book] }));
      expect([session.contains(created), await titlesOn(created.id)]).toEqual([false, ['z']]);
      book.title = 'y';
    });
    expect(await db.column(Book, 'title')).toEqual(['b', 'y']);
  });

  test('may point to an object that is persisted but not yet inserted', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      const shelf = session.persist(Shelf, { label: 'new', code: 'open' });
      await manager().save(Book, { title: 'c', shelf });
      ({ id } = shelf);
    });
    expect([await titlesOn(id), (await storedShelf()).code]).toEqual([['c'], 'hash(open)']);
  });

  test('may share a call with managed ones', async () => {
    await db.run(async (session) => {
      const shelves = [await session.get(Shelf, id), Object.assign(new Shelf(), { label: 'new' })];
      shelves[0].label = 'top';
      expect(await manager().save(shelves)).toBe(shelves);
    });
    expect(await db.column(Shelf, 'label')).toEqual(['new', 'right', 'top']);
  });
});
