import { AfterLoad, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, VirtualColumn } from 'typeorm';
import { errorOf, fail } from '../../../support/helpers';
import { useSession } from '../entities';

@Entity('album')
class Album {
  @PrimaryColumn('integer') id;
  @Column('varchar') title;
  @OneToMany(() => Photo, (photo) => photo.album) photos;
  paths;

  @AfterLoad() async hideDrafts() {
    await Promise.resolve();
    this.photos &&= this.photos.filter(({ caption }) => caption !== 'draft');
    this.paths = this.photos?.map(({ path }) => path).sort();
  }
}

@Entity('photo')
class Photo {
  @PrimaryColumn('integer') id;
  @Column('varchar') path;
  @Column('varchar') caption;
  @Column('simple-json') size;
  @VirtualColumn({ type: 'varchar', query: () => "SELECT 'new'" }) mark;
  @ManyToOne(() => Album, (album) => album.photos, { orphanedRowAction: 'delete' }) album;
  notes = [];
  shelf;

  @AfterLoad() present() {
    if (this.caption === 'broken') fail();
    this.path = `/media/${this.path}`;
    this.mark &&= `${this.mark}!`;
    if (this.size) this.size.width *= 2;
    this.shelf = this.album?.title;
    this.notes.push('loaded');
  }
}

const db = useSession([Album, Photo]);

beforeEach(async () => {
  await db.dataSource.manager.insert(Album, { id: 1, title: 'Coast' });
  const rows = ['Pier', 'draft', 'Dune'].map((caption, index) => ({
    id: index + 1,
    path: `${index + 1}.jpg`,
    caption,
    size: { width: 100 },
    album: { id: 1 },
  }));
  await db.dataSource.manager.insert(Photo, rows);
});

const lock = { mode: 'pessimistic_write' } as const;
const where = { id: 1 };
const fresh = (options = {}) => db.dataSource.manager.findOne(Photo, { where, ...options });
const stored = (column) =>
  db.dataSource
    .query(`SELECT ${column} FROM photo ORDER BY id`)
    .then((rows) => rows.map((row) => row[column]));

const FIRST_LOADS = {
  whole: (session) => session.get(Photo, 1),
  'without the path': (session) => session.findOne(Photo, { where, select: { id: true, caption: true } }),
  'with the path alone': (session) => session.findOne(Photo, { where, select: { id: true, path: true } }),
};

describe.each(Object.entries(FIRST_LOADS))('an object that was loaded %s', (_, first) => {
  test.each([
    ['get', (session) => session.get(Photo, 1)],
    ['a query', (session) => session.find(Photo)],
    ['a locking load', (session) => session.get(Photo, 1, { lock })],
    ['a join', (session) => session.get(Album, 1, { relations: { photos: true } })],
    ['merge', (session) => session.merge(Photo, { id: 1 })],
  ])('looks freshly loaded after %s, and keeps its edit', async (_, again) => {
    const expected = { ...(await fresh()), caption: 'edited' };
    const work = async (session) => {
      const photo = await first(session);
      photo.caption = 'edited';
      await again(session);
      await again(session);
      expect({ ...photo }).toEqual(expected);
    };
    expect(await db.writes(work, { flushMode: 'commit' })).toEqual(['update Photo caption']);
  });
});

test('a partial reload leaves the effect on the other columns as it is', () =>
  db.run(async (session) => {
    const photo = await session.get(Photo, 1);
    const { size } = photo;
    await session.query("UPDATE photo SET caption = 'Jetty'");
    await session.findOne(Photo, { where, select: { id: true, caption: true }, lock });
    expect([photo, photo.size === size]).toEqual([await fresh(), true]);
  }));

test('refresh applies it once', () =>
  db.run(async (session) => {
    const photo = await session.get(Photo, 1);
    photo.path = 'edited';
    await session.refresh(photo);
    expect(photo).toEqual(await fresh());
  }));

test('an edit of the very column that it changes is not put through it', async () => {
  await db.run(async (session) => {
    const photo = await session.get(Photo, 1);
    photo.path = 'moved.jpg';
    await session.load(photo, 'album');
    expect([photo.path, photo.shelf]).toEqual(['moved.jpg', 'Coast']);
  });
  expect(await stored('path')).toEqual(['moved.jpg', '2.jpg', '3.jpg']);
});

test('a query shows what was flushed as a fresh load does', async () => {
  const writes = await db.writes(async (session) => {
    const added = session.persist(Photo, { id: 4, path: '4.jpg', caption: 'New', size: { width: 1 } });
    const photo = await session.get(Photo, 1);
    photo.path = 'moved.jpg';
    await session.find(Photo);
    expect([photo, added]).toEqual([await fresh(), await fresh({ where: { id: 4 } })]);
  });
  expect(writes).toHaveLength(2);
});

test('it holds once for an object that was loaded in a savepoint that was undone', () =>
  db.run(async (session) => {
    const nested = async () => {
      await session.query("UPDATE photo SET path = 'other.jpg'");
      await session.get(Photo, 1);
      fail();
    };
    await errorOf(db.run({ propagation: 'nested' }, nested));
    expect(await session.get(Photo, 1)).toEqual(await fresh());
  }));

test("an owner's listener sees its members as theirs have left them, once they are loaded", () =>
  db.run(async (session) => {
    const album = await session.get(Album, 1);
    await session.load(album, 'photos');
    expect(album.paths).toEqual(['/media/1.jpg', '/media/3.jpg']);
  }));

test('a member that a listener hides is no orphan, though the collection was edited', async () => {
  await db.run({ flushMode: 'commit' }, async (session) => {
    const query = { relations: { photos: true }, order: { photos: { id: 'ASC' } } } as const;
    const [album] = await session.find(Album, query);
    album.photos.pop();
    await session.find(Album, query);
    expect(album.photos.map(({ id }) => id)).toEqual([1]);
  });
  expect(await stored('id')).toEqual([1, 2]);
});

test("a listener's error goes to those who asked for its row, each time", () =>
  db.run(async (session) => {
    await session.query("UPDATE photo SET caption = 'broken' WHERE id = 2");
    const outcomes = await Promise.allSettled([1, 2, 3].map((id) => session.get(Photo, id)));
    expect(outcomes.map(({ value, reason }: any) => value?.path ?? reason.message)).toEqual([
      '/media/1.jpg',
      'on purpose',
      '/media/3.jpg',
    ]);
    await expect(session.get(Photo, 2)).rejects.toThrow('on purpose');
    expect(session.pendingChanges()).toEqual([]);
  }));
