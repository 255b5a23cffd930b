import {
  Check,
  ChildEntity,
  Column,
  Entity,
  Index,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
  Unique,
} from 'typeorm';
import { FlushError, OptimisticLockError, Transactional, violationOf } from '../../../src/framework';
import { isMariadb, isPostgres, isSqlite, testIf, useDatabase } from '../../support/database';
import { errorOf, fail, Failure, gate } from '../../support/helpers';

@Entity('harbour')
class Harbour {
  @PrimaryColumn('integer') id;
  // To SQLite, a dot would name a database.
  @Index(isSqlite ? 'port_code' : 'port.code', { unique: true })
  @Column('integer', { nullable: true })
  locode;
}

class Radio {
  @Column('varchar', { name: 'call_sign', nullable: true, unique: true }) callSign;
}

@Entity('vessel')
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
@Unique('vessel_berth', ['harbour', 'berth'])
@Check('vessel_tons', 'tons > 0')
class Vessel {
  @PrimaryColumn('integer') id;
  @Column('varchar', { name: 'Full Name' }) name;
  @Column('integer', { default: 1 }) tons;
  @Column('integer', { nullable: true }) berth;
  @Column('integer', { nullable: true }) hull;
  @Column(() => Radio) radio;
  @ManyToOne(() => Harbour)
  @JoinColumn({ name: 'harbour_id', foreignKeyConstraintName: 'vessel_harbour' })
  harbour;
}

@ChildEntity()
class Ferry extends Vessel {
  @Index('ferry_line', { unique: true }) @Column('integer', { nullable: true }) line;
}

const db = useDatabase([Harbour, Vessel, Ferry]);

/** A value that reads like the rest of each database's message. */
const SIGN = "x' for key 'a.b')=(y";

beforeAll(async () => {
  await db.dataSource.query('CREATE UNIQUE INDEX hull ON vessel (hull)');
  // TypeORM creates no checks there.
  if (isMariadb) await db.dataSource.query('ALTER TABLE vessel ADD CONSTRAINT vessel_tons CHECK (tons > 0)');
});

beforeEach(async () => {
  await db.save(Harbour, { id: 1 });
  await db.save(Ferry, {
    id: 1,
    name: 'Ada',
    berth: 1,
    hull: 1,
    line: 1,
    radio: { callSign: SIGN },
    harbour: { id: 1 },
  });
});

const ferry = (values) => ({ id: 2, name: 'Bo', ...values });
const duplicate = (session) => void session.persist(Ferry, ferry({ line: 1 }));
const about = (kind, properties, constraint?) => ({
  kind,
  entity: 'Vessel',
  properties,
  ...(constraint && { constraint }),
});
const FOREIGN_KEY = isSqlite
  ? { kind: 'foreign-key', properties: [] }
  : about('foreign-key', ['harbour'], 'vessel_harbour');

describe('violationOf', () => {
  test.each([
    ['a primary key', { id: 1 }, about('unique', ['id'])],
    ['an embedded column', { radio: { callSign: SIGN } }, about('unique', ['radio.callSign'])],
    ['two columns', { harbour: { id: 1 }, berth: 1 }, about('unique', ['harbour', 'berth'], 'vessel_berth')],
    ["a subclass's index", { line: 1 }, about('unique', ['line'], 'ferry_line')],
    ['an index that the mapping lacks', { hull: 1 }, about('unique', ['hull'])],
    ['a null', { name: null }, about('not-null', ['name'])],
    ['a missing value', { name: undefined }, about('not-null', ['name'])],
    ['a check', { tons: -1 }, about('check', [], 'vessel_tons')],
    // MySQL 9.6.0 would accept the row without a berth, since the foreign key shares that column's index.
    ['a missing parent', { harbour: { id: 9 }, berth: 1 }, FOREIGN_KEY],
  ])('reads %s alike from a flush, a repository, and a statement outside', async (_, values, expected) => {
    const insert = () => db.dataSource.manager.insert(Ferry, ferry(values));
    const calls = [
      () => db.run((session) => session.persist(Ferry, ferry(values))),
      () => db.run(insert),
      insert,
    ];
    for (const call of calls) expect(violationOf(await errorOf(call()))).toMatchObject(expected);
  });

  test("does not take a dot in an index's name for that after a table", async () => {
    const error = await errorOf(
      db.save(
        Harbour,
        [2, 3].map((id) => ({ id, locode: 7 })),
      ),
    );
    expect(violationOf(error)).toMatchObject({ entity: 'Harbour', properties: ['locode'] });
  });

  test('names the entity that still refers to a deleted row', async () => {
    const error = await errorOf(db.run(async (session) => session.remove(await session.get(Harbour, 1))));
    expect(violationOf(error)).toEqual(FOREIGN_KEY);
  });

  test('reads an UPDATE, and looks through any causes', async () => {
    await db.save(Ferry, ferry({}));
    const error = await errorOf(
      db.run(async (session) => {
        (await session.get(Ferry, 2)).line = 1;
        await errorOf(session.flush());
      }),
    );
    expect(violationOf(new Error('mine', { cause: error }))).toEqual(about('unique', ['line'], 'ferry_line'));
  });

  test('is undefined for anything else', async () => {
    const circular = new Error('UNIQUE constraint failed: vessel.line');
    circular.cause = circular;
    const others = [
      null,
      undefined,
      'text',
      { code: '23505' },
      circular,
      await errorOf(db.dataSource.query('SELEC')),
    ];
    expect(others.map(violationOf)).toEqual(others.map(() => undefined));
  });

  testIf(isPostgres).each([
    [{ id: 1 }, ['id']],
    [{ line: 1 }, ['line']],
  ])('reads %j under row-level security, which withholds the key', async (values, properties) => {
    const error = await errorOf(
      db.run(async (session) => {
        await session.query(`
          ALTER TABLE vessel ENABLE ROW LEVEL SECURITY;
          CREATE POLICY anyone ON vessel USING (true);
          SET LOCAL ROLE pg_write_all_data`);
        await db.dataSource
          .createQueryBuilder()
          .insert()
          .into(Ferry)
          .values(ferry(values))
          .updateEntity(false)
          .execute();
      }),
    );
    expect(error.driverError.detail).toBeUndefined();
    expect(violationOf(error)).toMatchObject(about('unique', properties));
  });

  testIf(isPostgres)('reads a deferred constraint, which fails the COMMIT', async () => {
    const error = await errorOf(
      db.run(async (session) => {
        await session.query('ALTER TABLE vessel ADD CONSTRAINT late UNIQUE ("Full Name") INITIALLY DEFERRED');
        session.persist(Ferry, ferry({ name: 'Ada' }));
      }),
    );
    expect(violationOf(error)).toEqual(about('unique', ['name'], 'late'));
  });
});

describe('mapError', () => {
  test("replaces an error of the commit, and is given a decorated method's arguments", async () => {
    class Register {
      transactions = db.transactions;

      @Transactional({ mapError: (error, line) => new Failure(`${violationOf(error).kind} ${line}`) })
      async add(line) {
        this.transactions.session.persist(Ferry, ferry({ line }));
      }
    }
    await expect(new Register().add(1)).rejects.toEqual(new Failure('unique 1'));
    await expect(new Register().add(2)).resolves.toBeUndefined();
  });

  test('is called once, after the retries and outside the transaction', async () => {
    const work = jest.fn(() => Promise.reject(new OptimisticLockError('stale', 'Vessel', 1)));
    const mapError = jest.fn(async () => `active: ${db.transactions.isActive}`);
    await expect(db.run({ retry: 2, mapError }, work)).rejects.toBe('active: false');
    expect([work.mock.calls.length, mapError.mock.calls.length]).toEqual([3, 1]);
  });

  test('leaves the error as it is if it returns nothing', async () => {
    await expect(db.run({ mapError: () => undefined }, duplicate)).rejects.toThrow(FlushError);
  });

  test('does not let a joined method escape its rollback', async () => {
    const inner = () => errorOf(db.run({ mapError: () => 'mapped' }, fail));
    await expect(db.run(async () => expect(await inner()).toBe('mapped'))).rejects.toMatchObject({
      code: 'UNEXPECTED_ROLLBACK',
      cause: expect.any(Failure),
    });
  });
});

describe("the stack has the caller's line", () => {
  const deep = (depth) => (depth === 0 ? { nothing: 1 } : [deep(depth - 1)]);
  afterEach(() => db.dataSource.subscribers.splice(0));

  /** Jest's own limit is 100. */
  async function stackOf(work) {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 10;
    return (await errorOf(work()).finally(() => (Error.stackTraceLimit = limit))).stack;
  }

  test.each([
    ['a flush before a query', (session) => (duplicate(session), session.find(Vessel))],
    ['flush()', (session) => (duplicate(session), session.flush())],
    ["a savepoint's flush", () => db.run({ propagation: 'nested' }, duplicate)],
    ['raw SQL', (session) => session.query('SELEC')],
    ['a builder', (session) => session.createQueryBuilder(Vessel, 'v').where('nothing = 1').getMany()],
    ['find options that cannot be built', (session) => session.find(Vessel, { where: deep(12) })],
    ['a repository', () => db.save(Ferry, ferry({ line: 1 }))],
  ])('for %s', async (_, call) => {
    async function theCaller(session) {
      await call(session);
    }
    expect(await stackOf(() => db.run(theCaller))).toContain('theCaller');
  });

  test.each([
    ['the flush at commit', {}, duplicate],
    ['the same under a timeout', { timeout: 30_000 }, duplicate],
    ['a timeout', { timeout: 20 }, () => gate()],
    ['a transaction that was marked rollback-only', {}, () => errorOf(db.run(fail))],
    [
      "a subscriber's error at commit",
      {},
      (session) => {
        db.dataSource.subscribers.push({ beforeInsert: () => new Promise(setImmediate).then(fail) });
        session.persist(Harbour, { id: 2 });
      },
    ],
  ])('for %s', async (_, options, work) => {
    async function theCaller() {
      await db.run(options, work);
    }
    expect(await stackOf(theCaller)).toContain('theCaller');
  });

  test("but a method's own error is left as it is", async () => {
    const error = new Failure();
    const { stack } = error;
    const inner = () => db.run({ propagation: 'nested' }, () => Promise.reject(error));
    expect(await stackOf(async () => await db.run(inner))).toBe(stack);
  });
});
