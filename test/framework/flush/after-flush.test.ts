import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
} from 'typeorm';
import { isMariadb, testIf } from '../../support/database';
import { errorOf, fail } from '../../support/helpers';
import { useSession } from '../session/entities';

@Entity('pier')
class Pier {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @OneToMany(() => Ferry, (ferry) => ferry.home) ferries;
  @RelationId((pier: Pier) => pier.ferries) ferryIds;
}

@Entity('ferry')
class Ferry {
  @PrimaryColumn('integer') id;
  @Column('varchar', { nullable: true }) name;
  @ManyToOne(() => Pier, (pier) => pier.ferries, { onDelete: 'SET NULL' }) home;
  @RelationId((ferry: Ferry) => ferry.home) homeId;
  @ManyToMany(() => Pier) @JoinTable({ name: 'port_call' }) calls;
  @RelationId((ferry: Ferry) => ferry.calls) callIds;
  @DeleteDateColumn() deletedAt;
}

@Entity('berth')
@Index(['pier'], { unique: true, where: 'preferred' })
class Berth {
  @PrimaryColumn('integer') id;
  @Column('integer') pier;
  @Column('boolean') preferred;
}

const db = useSession([Pier, Ferry, ...(isMariadb ? [] : [Berth])]);

let north, south;

beforeEach(async () => {
  [north, south] = (await db.save(Pier, [{ name: 'north' }, { name: 'south' }])).map(({ id }) => id);
  await db.save(Ferry, { id: 1, home: { id: north }, calls: [{ id: north }] });
});

describe('@RelationId', () => {
  test('follows a flush on every side, also to a key that the flush generates', async () => {
    await db.run(async (session) => {
      const ferry = await session.get(Ferry, 1, { relations: { calls: true } });
      const former = await session.get(Pier, north);
      const created = session.persist(Pier, { name: 'east' });
      ferry.home = created;
      ferry.calls = [await session.get(Pier, south)];
      await session.flush();
      expect([ferry.homeId, ferry.callIds, former.ferryIds]).toEqual([created.id, [south], []]);
    });
  });

  test('follows a member that is named by its key alone', async () => {
    const pier = await db.run((session) => session.persist(Pier, { name: 'east', ferries: [{ id: 1 }] }));
    expect([pier.ferryIds, await db.column(Ferry, 'id'), (await db.find(Ferry))[0].homeId]).toEqual([
      [1],
      [1],
      pier.id,
    ]);
  });

  test('loses the id of a row that is deleted', async () => {
    const ferry = await db.run(async (session) => {
      session.remove(await session.get(Pier, north));
      return session.get(Ferry, 1);
    });
    expect([ferry.homeId, ferry.callIds]).toEqual([null, []]);
  });

  test('goes back with a savepoint', async () => {
    await db.run(async (session) => {
      const ferry = await session.get(Ferry, 1);
      await errorOf(
        db.run({ propagation: 'nested' }, async () => {
          ferry.home = null;
          await session.flush();
          expect(ferry.homeId).toBeNull();
          fail();
        }),
      );
      expect(ferry.homeId).toBe(north);
    });
  });
});

describe('a subscriber', () => {
  const EVENTS = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'].flatMap((event) => [
    `before${event}`,
    `after${event}`,
  ]);

  async function heard(work) {
    const log = [];
    const hear = (name) => (event) => void log.push(`${name} ${event.metadata.tableName}`);
    db.dataSource.subscribers.push(Object.fromEntries(EVENTS.map((name) => [name, hear(name)])));
    await work().finally(() => db.dataSource.subscribers.pop());
    return log.sort();
  }

  test('hears of junction rows as it does from save()', async () => {
    const { manager } = db.dataSource;
    const expected = await heard(() => manager.save(Ferry, { id: 1, calls: [{ id: south }] }));
    const actual = await heard(() =>
      db.run(async (session) => {
        (await session.get(Ferry, 1, { relations: { calls: true } })).calls = [{ id: north }];
      }),
    );
    expect(actual).toEqual(expected);
    expect(actual).toHaveLength(4);
  });

  test('hears of a member that is named by its key alone', async () => {
    const log = await heard(() =>
      db.run(async (session) => void ((await session.get(Pier, south)).ferries = [{ id: 1 }])),
    );
    expect(log).toEqual(['afterUpdate ferry', 'beforeUpdate ferry']);
  });

  test('hears of an edit and of a soft removal that share one UPDATE', async () => {
    const log = await heard(() =>
      db.run(async (session) => {
        const ferry = await session.get(Ferry, 1);
        ferry.name = 'Tern';
        session.softRemove(ferry);
      }),
    );
    expect(log.map((line) => line.split(' ')[0])).toEqual([
      'afterSoftRemove',
      'afterUpdate',
      'beforeSoftRemove',
      'beforeUpdate',
    ]);
  });
});

testIf(!isMariadb)('a flag moves in either direction under a partial unique index', async () => {
  await db.save(Berth, [
    { id: 1, pier: 5, preferred: true },
    { id: 2, pier: 5, preferred: false },
  ]);
  for (const chosen of [2, 1, 3]) {
    await db.run(async (session) => {
      for (const berth of await session.find(Berth)) berth.preferred = berth.id === chosen;
      if (chosen === 3) session.persist(Berth, { id: 3, pier: 5, preferred: true });
    });
    expect(await db.find(Berth, { where: { preferred: true } })).toMatchObject([{ id: chosen }]);
  }
});

describe('the check before a query', () => {
  const reasons = async (work) => (await db.trace(work)).flushes.map(({ reason }) => reason);

  test('passes over an edit that cannot reach its table', async () => {
    expect(
      await reasons(async (session) => {
        (await session.get(Pier, north)).name = 'far north';
        await session.count(Ferry);
      }),
    ).toEqual(['commit']);
  });

  test("sees an edit of another table's collection that does", async () => {
    expect(
      await reasons(async (session) => {
        (await session.get(Pier, north, { relations: { ferries: true } })).ferries.pop();
        expect(await session.count(Ferry, { where: { home: { id: north } } })).toBe(0);
      }),
    ).toEqual(['query']);
  });
});
