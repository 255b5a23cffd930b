import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { useSession } from '../entities';

const asText = { to: (id) => (id === undefined ? null : String(id)), from: Number };

@Entity('album')
class Album {
  @Column({ type: 'integer', primary: true, generated: true, transformer: asText }) id;
  @OneToMany(() => Photo, (photo) => photo.album, { cascade: true }) photos;
  @DeleteDateColumn() deletedAt;
}

@Entity('photo')
class Photo {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Album, (album) => album.photos, { nullable: false }) album;
  @DeleteDateColumn() deletedAt;
}

const db = useSession([Album, Photo]);

const withPhotos = { relations: { photos: true } };
const counts = async () => [
  (await db.find(Photo)).length,
  (await db.find(Photo, { withDeleted: true })).length,
];

let id, live;

beforeEach(async () => {
  ({
    id,
    photos: [live],
  } = await db.run((session) => session.persist(Album, { photos: [{}, { deletedAt: new Date() }] })));
});

test('softRemove cascades to the members that are loaded', async () => {
  await db.run(async (session) => session.softRemove(await session.get(Album, id, withPhotos)));
  expect(await counts()).toEqual([0, 2]);
});

test('remove cascades to the soft-removed members too, which a loaded collection does not list', async () => {
  await db.run(async (session) => session.remove(await session.get(Album, id, withPhotos)));
  expect(await counts()).toEqual([0, 0]);
});

test('merging a soft-removed owner keeps the soft-removed members that the copy does not list', async () => {
  await db.run(async (session) => session.softRemove(await session.get(Album, id)));
  await db.run((session) => session.merge(Album, { id, deletedAt: null, photos: [{ id: live.id }] }));
  expect([await counts(), (await db.find(Album)).length]).toEqual([[1, 2], 1]);
});
