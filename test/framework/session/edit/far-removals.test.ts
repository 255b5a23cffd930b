import {
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';
import { useSession } from '../entities';

class Hideable {
  @PrimaryColumn('integer') id;
  @DeleteDateColumn() deletedAt;
}

@Entity('cover')
class Cover extends Hideable {}

@Entity('album')
class Album extends Hideable {
  @ManyToOne(() => Album, { onDelete: 'CASCADE' }) parent;
  @OneToOne(() => Cover, { cascade: true }) @JoinColumn() cover;
  @OneToOne(() => Sleeve, (sleeve) => sleeve.album) sleeve;
  @OneToMany(() => Photo, (photo) => photo.album, { cascade: true }) photos;
  @OneToMany(() => Print, (print) => print.album, { cascade: true }) prints;
  @ManyToMany(() => Album, { cascade: ['soft-remove'] }) @JoinTable() related;
}

@Entity('print')
class Print extends Hideable {
  @ManyToOne(() => Album, (album) => album.prints, { onDelete: 'CASCADE' }) album;
  @ManyToMany(() => Cover, { onDelete: 'RESTRICT' }) @JoinTable() frames;
}

@Entity('photo')
class Photo extends Hideable {
  @ManyToOne(() => Album, (album) => album.photos, { onDelete: 'CASCADE' }) album;
  @ManyToOne(() => Album, { onDelete: 'RESTRICT' }) firstShownIn;
}

@Entity('sleeve')
class Sleeve {
  @PrimaryColumn('integer') albumId;
  @OneToOne(() => Album, (album) => album.sleeve) @JoinColumn() album;
  @OneToMany(() => Sticker, (sticker) => sticker.sleeve, { cascade: true }) stickers;
}

@Entity('sticker')
class Sticker extends Hideable {
  @ManyToOne(() => Sleeve, (sleeve) => sleeve.stickers) sleeve;
}

const db = useSession([Cover, Album, Photo, Print, Sleeve, Sticker]);
const visible = (entity) => db.column(entity, 'id');

test('remove takes a member whose second link would refuse the DELETE of its owner', async () => {
  await db.save(Album, { id: 1 });
  await db.save(Photo, { id: 1, album: { id: 1 }, firstShownIn: { id: 1 } });
  await db.run(async (session) => session.remove(await session.get(Album, 1)));
  expect([await visible(Album), await visible(Photo)]).toEqual([[], []]);
});

test('remove takes a member whose junction rows would refuse ON DELETE CASCADE', async () => {
  await db.save(Cover, { id: 1 });
  await db.save(Album, { id: 1, prints: [{ id: 1, frames: [{ id: 1 }] }] });
  await db.run(async (session) => session.remove(await session.get(Album, 1)));
  expect([await visible(Print), await visible(Cover)]).toEqual([[], [1]]);
});

test('remove still takes the members of an object that is dropped by the owner whose key it shares', async () => {
  await db.save(Album, { id: 1 });
  await db.save(Sleeve, { albumId: 1, stickers: [{ id: 1 }] });
  await db.run(async (session) => {
    const album = await session.get(Album, 1, { relations: { sleeve: true } });
    session.remove(album.sleeve);
    album.sleeve = null;
  });
  expect([await db.find(Sleeve), await visible(Sticker)]).toEqual([[], []]);
});

test('remove takes a soft-removed partner, though loading the link has found none', async () => {
  await db.save(Album, { id: 1, cover: { id: 1 } });
  await db.dataSource.manager.softDelete(Cover, 1);
  await db.run(async (session) => {
    const album = await session.get(Album, 1);
    expect(await session.load(album, 'cover')).toBeNull();
    session.remove(album);
  });
  expect(await db.find(Cover, { withDeleted: true })).toEqual([]);
});

test("TypeORM's remove of one object spares a row that has moved out of the reach of ON DELETE CASCADE", async () => {
  for (const id of [1, 2, 3]) await db.save(Album, { id, parent: id > 1 ? { id: id - 1 } : null });
  await db.run({ flushMode: 'commit' }, async (session) => {
    (await session.get(Album, 3)).parent = null;
    await db.dataSource.manager.remove(await session.get(Album, 1));
  });
  expect(await visible(Album)).toEqual([3]);
});

test('softRemove does not go on through a removed object', async () => {
  await db.save(Album, { id: 3 });
  for (const id of [2, 1]) await db.save(Album, { id, related: [{ id: id + 1 }] });
  await db.run(async (session) => {
    const [first, second] = await session.find(Album, { relations: { related: true }, order: { id: 'ASC' } });
    session.remove(second);
    session.softRemove(first);
  });
  expect(await visible(Album)).toEqual([3]);
});

test('softRemove of a new owner takes the member that it has taken over', async () => {
  await db.save(Album, { id: 1, photos: [{ id: 1 }] });
  await db.run(async (session) => {
    const photo = await session.get(Photo, 1, { relations: { album: true } });
    session.softRemove(session.persist(Album, { id: 2, photos: [photo] }));
  });
  expect([await visible(Album), await visible(Photo)]).toEqual([[1], []]);
});

test('a dropped member stays dropped when it is soft-removed and its collection is read again', async () => {
  await db.save(Album, { id: 2 });
  await db.save(Album, { id: 1, related: [{ id: 2 }] });
  await db.run({ flushMode: 'commit' }, async (session) => {
    const album = await session.get(Album, 1, { relations: { related: true } });
    await db.dataSource.manager.softRemove(album.related.pop());
    await session.load(album, 'related');
  });
  const [album] = await db.find(Album, { where: { id: 1 }, relations: { related: true }, withDeleted: true });
  expect(album.related).toEqual([]);
});
