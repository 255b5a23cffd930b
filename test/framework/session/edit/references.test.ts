import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { FlushError } from '../../../../src/framework';
import { errorOf, range } from '../../../support/helpers';
import { useSession } from '../entities';

@Entity('zone')
class Zone {
  @PrimaryGeneratedColumn() id;
  @Column('integer', { unique: true }) code;
  @OneToMany(() => Station, (station) => station.zone, { cascade: ['insert'] }) stations;
}

@Entity('facility')
class Facility {
  @PrimaryColumn('varchar') name;
  @Column('varchar', { nullable: true }) sign;
}

@Entity('station')
class Station {
  @PrimaryColumn('integer') id;
  @ManyToOne(() => Zone, (zone) => zone.stations) zone;
  @ManyToOne(() => Zone) @JoinColumn({ name: 'fare_code', referencedColumnName: 'code' }) fareZone;
  @ManyToMany(() => Facility, { cascade: true }) @JoinTable() facilities;
  @ManyToMany(() => Facility) @JoinTable() planned;
  @OneToMany(() => Platform, (platform) => platform.station, { cascade: true }) platforms;
  @OneToOne(() => Office, (office) => office.station, { cascade: true }) office;
}

@Entity('platform')
class Platform {
  @PrimaryColumn('integer') stationId;
  @PrimaryColumn('integer') number;
  @Column('integer', { nullable: true }) length;
  @Column('varchar', { nullable: true }) remark;
  @ManyToOne(() => Station, (station) => station.platforms) station;
}

@Entity('office')
class Office {
  @PrimaryColumn('integer') stationId;
  @Column('varchar') hours;
  @OneToOne(() => Station, (station) => station.office) @JoinColumn() station;
}

@Entity('operator')
class Operator {
  @PrimaryColumn('integer') id;
  @Column('integer', { unique: true }) code;
  @VersionColumn({ type: 'integer' }) version;
}

@Entity('departure')
class Departure {
  @PrimaryColumn('integer') id;
  @ManyToOne(() => Platform, { cascade: true }) platform;
  @ManyToOne(() => Operator, { cascade: true }) @JoinColumn({ referencedColumnName: 'code' }) operator;
}

@Entity('locker')
class Locker {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @OneToOne(() => Porter, (porter) => porter.locker) porter;
}

@Entity('porter')
class Porter {
  @PrimaryColumn('integer') id;
  @OneToOne(() => Locker, (locker) => locker.porter) @JoinColumn() locker;
}

const db = useSession([Zone, Facility, Station, Platform, Office, Operator, Departure, Locker, Porter]);
const station = async (relations) => (await db.find(Station, { where: { id: 1 }, relations }))[0];

beforeEach(async () => {
  await db.save(Facility, { name: 'lift', sign: 'L' });
  await db.save(Station, { id: 1 });
  await db.save(Platform, { stationId: 1, number: 7, length: 200, remark: 'curved' });
  await db.save(Office, { stationId: 1, hours: 'mornings' });
});

describe('a link to a column that is not the key', () => {
  test('takes a bare value for that column, even if a loaded object has it as its key', async () => {
    const first = await db.save(Zone, { code: -1 });
    await db.save(Zone, { code: first.id });
    await db.run(async (session) => {
      await session.find(Zone);
      (await session.get(Station, 1)).fareZone = first.id;
    });
    expect((await station({ fareZone: true })).fareZone.code).toBe(first.id);
  });

  test('takes that column from the reference, if the managed target was loaded without it', async () => {
    const { id } = await db.save(Zone, { code: 5 });
    await db.run(async (session) => {
      await session.find(Zone, { select: { id: true } });
      (await session.get(Station, 1)).fareZone = { id, code: 5 };
    });
    expect((await station({ fareZone: true })).fareZone).toEqual({ id, code: 5 });
  });

  test('finds that column for an object that gives only the key', async () => {
    const { id } = await db.save(Zone, { code: 40 });
    await db.run(async (session) => void ((await session.get(Station, 1)).fareZone = { id }));
    expect((await station({ fareZone: true })).fareZone.code).toBe(40);
  });
});

describe('a cascade to an object that has only its key', () => {
  test('links the row that exists, and inserts the one that does not', async () => {
    await db.run(async (session) => {
      (await session.get(Station, 1)).facilities = [{ name: 'lift' }, { name: 'cafe' }];
    });
    const { facilities } = await station({ facilities: true });
    expect(facilities.map(({ name, sign }) => `${name} ${sign}`).sort()).toEqual(['cafe null', 'lift L']);
  });

  test('also where it names the column that the relation refers to', async () => {
    await db.save(Operator, { id: 1, code: 8 });
    const writes = await db.writes((session) =>
      session.persist(Departure, { id: 1, operator: { id: 1, code: 8 } }),
    );
    expect(writes).toEqual(['insert Departure']);
  });

  test('also where a part of the key is given through a link', async () => {
    const writes = await db.writes((session) =>
      session.persist(Departure, { id: 1, platform: { station: { id: 1 }, number: 7 } }),
    );
    const [{ platform }] = await db.find(Departure, { relations: { platform: true } });
    expect([writes, platform.remark]).toEqual([['insert Departure'], 'curved']);
  });
});

test.each(['auto', 'commit'] as const)(
  'in %s mode, save() of cascaded objects that may be new leaves the new ones managed',
  async (flushMode) => {
    await db.run({ flushMode }, async (session) => {
      const facilities = ['lift', 'cafe'].map((name) => Object.assign(new Facility(), { name, sign: 'L' }));
      (await session.get(Station, 1)).facilities = facilities;
      await db.dataSource.manager.save(facilities);
      facilities[1].sign = 'C';
    });
    expect((await station({ facilities: true })).facilities.map(({ sign }) => sign).sort()).toEqual([
      'C',
      'L',
    ]);
  },
);

test('a link that was given as a key follows when its row is moved from the other side', async () => {
  const { id } = await db.save(Zone, { code: 1 });
  await db.run(async (session) => {
    const moved = session.persist(Station, { id: 2, zone: { id } });
    const zone = await session.get(Zone, id);
    (await session.load(zone, 'stations')).pop();
    await session.flush();
    expect([moved.zone, session.pendingChanges()]).toEqual([null, []]);
  });
});

test('a partner that is given as a key makes way for the row that takes its former place', async () => {
  const old = await db.save(Locker, { name: 'old' });
  await db.save(Porter, [{ id: 1, locker: old }, { id: 2 }]);
  await db.run(async (session) => {
    (await session.get(Porter, 2)).locker = { id: old.id };
    session.persist(Locker, { name: 'new', porter: { id: 1 } });
  });
  const porters = await db.find(Porter, { relations: { locker: true }, order: { id: 'ASC' } });
  expect(porters.map(({ locker }) => locker.name)).toEqual(['new', 'old']);
});

describe('a row whose generated key is 0', () => {
  beforeEach(async () => {
    await db.save(Zone, { code: 1 });
    await db.dataSource.query('UPDATE zone SET id = 0');
  });

  test('is merged into, linked to and removed like any other', async () => {
    await db.run((session) => session.merge(Zone, { id: 0, code: 2 }));
    await db.run(async (session) => void ((await session.get(Station, 1)).zone = { id: 0 }));
    expect({ ...(await station({ zone: true })).zone }).toEqual({ id: 0, code: 2 });
    await db.run(async (session) => {
      (await session.get(Station, 1)).zone = null;
      session.remove(await session.get(Zone, 0));
    });
    expect(await db.find(Zone)).toEqual([]);
  });
});

describe('merge', () => {
  test('updates the members whose keys are left to their owner', async () => {
    const values = { id: 1, office: { hours: 'all day' }, platforms: [{ number: 7, length: 250 }] };
    expect((await db.writes((session) => session.merge(Station, values))).sort()).toEqual([
      'update Office hours',
      'update Platform length',
    ]);
    expect(await db.find(Platform)).toMatchObject([{ length: 250, remark: 'curved' }]);
  });

  test('inserts a new row once, of which the graph has two copies', async () => {
    const stations = [2, 3].map((id) => ({ id, facilities: [{ name: 'cafe' }] }));
    await db.run((session) => session.merge(Zone, { code: 1, stations }));
    const stored = await db.find(Station, { where: { facilities: { name: 'cafe' } } });
    expect([stored.length, await db.column(Facility, 'name')]).toEqual([2, ['cafe', 'lift']]);
  });

  test('links managed objects, and no copies', async () => {
    const { id } = await db.save(Zone, { code: 5 });
    await db.run(async (session) => {
      const merged = await session.merge(Station, { id: 1, zone: { id }, planned: [{ name: 'lift' }] });
      expect(merged.zone).toBe(await session.get(Zone, id));
      expect(merged.planned[0]).toBe(await session.get(Facility, 'lift'));
    });
  });

  test('reads the sum of its collections, and not their product', async () => {
    const facilities = await db.save(
      Facility,
      range(20).map((index) => ({ name: `f${index}` })),
    );
    const platforms = range(20).map((number) => ({ stationId: 2, number }));
    const values = { id: 2, facilities, planned: facilities, platforms };
    await db.save(Station, structuredClone(values));
    let rowsRead = 0;
    db.dataSource.subscribers.push({
      afterQuery: ({ rawResults }) => void (rowsRead += (rawResults?.rows ?? rawResults)?.length ?? 0),
    });
    await db.run((session) => session.merge(Station, values)).finally(() => db.dataSource.subscribers.pop());
    expect(rowsRead).toBeGreaterThanOrEqual(60);
    expect(rowsRead).toBeLessThan(200);
  });
});

test('a member that was never persisted, and that no cascade reaches, is named as such', async () => {
  const error = await errorOf(
    db.run(
      async (session) => void ((await session.get(Station, 1)).zone = Object.assign(new Zone(), { code: 9 })),
    ),
  );
  expect(error).toBeInstanceOf(FlushError);
  expect(error.message).toContain('Station.zone leads to a new Zone that is not persisted');
});
