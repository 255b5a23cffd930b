import {
  ChildEntity,
  Column,
  CreateDateColumn,
  DefaultNamingStrategy,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
  UpdateDateColumn,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { useSession } from '../session/entities';

class SnakeCase extends DefaultNamingStrategy {
  columnName(property, custom, prefixes) {
    return [...prefixes, custom ?? property]
      .join('_')
      .replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }
}

class Point {
  @Column('integer', { nullable: true }) x;
}

class Address {
  @Column('varchar', { nullable: true }) streetName;
  @Column(() => Point) point;
}

@Entity('site')
class Site {
  @PrimaryGeneratedColumn('uuid') id;
  @Column(() => Address) address;
  @Column('integer', { default: 3 }) floorCount;
  @Column({
    type: 'integer',
    nullable: true,
    generatedType: 'STORED',
    asExpression: 'floor_count * 2',
    insert: false,
    update: false,
  })
  doubled;
  @Column('varchar', { insert: false, default: 'by default' }) notInserted;
  @Column('varchar', { update: false, nullable: true }) notUpdated;
  @CreateDateColumn() createdAt;
  @UpdateDateColumn() updatedAt;
}

@ViewEntity({ name: 'floors', expression: 'SELECT floor_count FROM site' })
class Floors {
  @ViewColumn() floorCount;
}

@Entity('animal')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
}

@ChildEntity()
class Dog extends Animal {
  @Column('integer') tricks;
  @ManyToOne(() => Animal) friend;
}

@ChildEntity()
class Cat extends Animal {
  @Column('integer') lives;
}

const db = useSession([Site, Floors, Animal, Dog, Cat], {
  namingStrategy: new SnakeCase(),
  installExtensions: false,
  uuidExtension: 'pgcrypto',
});

const address = () => ({ streetName: 'Main', point: { x: 1 } });

test('defaults, dates and computed columns are read back into each new object', async () => {
  const sites = await db.run((session) => [
    session.persist(Site, { address: address(), notInserted: 'ignored' }),
    session.persist(Site, { address: address(), floorCount: 5 }),
  ]);
  expect(sites).toMatchObject([
    { floorCount: 3, doubled: 6, notInserted: 'by default' },
    { floorCount: 5, doubled: 10 },
  ]);
  expect(await db.find(Site, { order: { floorCount: 'ASC' } })).toEqual(sites);
});

test('an update renews the update date and computed columns, and skips a column with update: false', async () => {
  const long = new Date('2001-01-01T00:00:00Z');
  await db.run((session) =>
    [1, 2].map((floorCount) =>
      session.persist(Site, { floorCount, notUpdated: 'kept', createdAt: long, updatedAt: long }),
    ),
  );
  const sites = await db.run(async (session) =>
    (await session.find(Site, { order: { floorCount: 'ASC' } })).map((site) =>
      Object.assign(site, { floorCount: site.floorCount + 10, notUpdated: 'lost' }),
    ),
  );
  expect(sites).toMatchObject([{ doubled: 22, createdAt: long }, { doubled: 24 }]);
  expect(sites[0].updatedAt.getFullYear()).toBeGreaterThan(2001);
  expect(await db.find(Site, { order: { floorCount: 'ASC' } })).toEqual(
    sites.map((site) => ({ ...site, notUpdated: 'kept' })),
  );
});

test('an embedded entity is compared column by column, whether it is edited, replaced or set to null', async () => {
  const { id } = await db.save(Site, { address: address() });
  const writesOf = (edit) => db.writes(async (session) => edit(await session.get(Site, id)));
  expect(await writesOf((site) => (site.address = address()))).toEqual([]);
  expect(await writesOf((site) => (site.address.point.x = 2))).toEqual(['update Site address.point.x']);
  expect(await writesOf((site) => (site.address = null))).toEqual([
    'update Site address.streetName address.point.x',
  ]);
});

test('single-table inheritance gives each row its own class and one object, whichever class is asked for', async () => {
  const { id } = await db.run((session) =>
    session.persist(Dog, { name: 'Rex', tricks: 1, friend: session.persist(Cat, { name: 'Tom', lives: 9 }) }),
  );
  await db.run(async (session) => {
    const [dog, cat] = await session.find<any>(Animal, { order: { name: 'ASC' } });
    expect([dog.constructor, cat.constructor, 'lives' in dog]).toEqual([Dog, Cat, false]);
    expect(await session.get(Dog, id)).toBe(dog);
    expect(await session.load(dog, 'friend')).toBe(cat);
    expect(await session.get(Cat, id)).toBeNull();
    dog.tricks++;
    cat.lives--;
    expect(await session.count(Cat, { where: { lives: 8 } })).toBe(1);
  });
  expect(await db.find(Dog)).toMatchObject([{ tricks: 2 }]);
});

test('a query on a view flushes, and its results are neither managed nor writable', () =>
  db.run(async (session) => {
    for (const floorCount of [4, 4]) session.persist(Site, { floorCount });
    const floors = await session.createQueryBuilder(Floors, 'f').getRawMany();
    const [first] = await session.find(Floors);
    expect([floors.length, first.floorCount, session.contains(first)]).toEqual([2, 4, false]);
    expect(() => session.persist(Floors, {})).toThrow(/it is a view/);
  }));
