import { ConfigurationError, TransactionEndedError, TransactionManager } from '../../../../src/framework';
import { isSqlite, setUp, testIf } from '../../../support/database';
import { errorOf, fail, Failure, gate, range } from '../../../support/helpers';
import { Account, Note, useBank, useWarnings } from '../entities';

const db = useBank({ poolSize: 2 });
const warnings = useWarnings();

const HERE = /existing-code\.test\.ts:\d+/;
const notes = () => db.dataSource.getRepository(Note);

afterEach(() => db.dataSource.subscribers.splice(0));

/** Starts `late` in a transaction, and lets it go on when that has ended with `end`. */
async function after(end, late) {
  const ended = gate();
  let work;
  await db
    .run((session) => {
      work = ended.then(() => late(session));
      return end();
    })
    .catch((error) => expect(error).toBeInstanceOf(Failure));
  ended.open();
  return work;
}

const commit = () => undefined;

const WRITES = Object.entries({
  save: () => notes().save({ text: 'late' }),
  insert: () => notes().insert({ text: 'late' }),
  'raw SQL': () => db.dataSource.query("INSERT INTO note (text, version) VALUES ('late', 1)"),
  "a query runner's transaction": async () => {
    const runner = db.dataSource.createQueryRunner();
    try {
      await runner.startTransaction();
      await runner.manager.save(Note, { text: 'late' });
      await runner.commitTransaction();
    } finally {
      await runner.release();
    }
  },
});

test.each(WRITES)('by default a late %s is an error that names its line', async (_, write) => {
  const error = await errorOf(after(commit, write));
  expect(error).toBeInstanceOf(TransactionEndedError);
  expect(error.message).toMatch(HERE);
});

describe("with lateWork: 'warn'", () => {
  beforeEach(() => void (db.transactions = db.manager({ lateWork: 'warn' })));

  test.each(WRITES)('%s after a commit is stored, with one warning for its line', async (_, write) => {
    await after(commit, write);
    const given = warnings('LATE_WORK');
    await after(commit, write);
    expect(await db.notes()).toEqual(['late', 'late']);
    expect(given).toEqual([expect.stringMatching(HERE)]);
    expect(warnings('LATE_WORK')).toEqual(given);
  });

  test('each line gets its own warning', async () => {
    for (const [, write] of WRITES.slice(0, 3)) await after(commit, write);
    expect(new Set(warnings('LATE_WORK')).size).toBe(3);
  });

  test.each(WRITES)('%s after a rollback is still refused', async (_, write) => {
    await expect(after(fail, write)).rejects.toThrow(HERE);
    expect(await db.notes()).toEqual([]);
  });

  test('so is work from a savepoint that rolled back, and any use of the session', async () => {
    const ended = gate();
    let late;
    const nested = () => ((late = ended.then(WRITES[0][1])), fail());
    await db.run(() => errorOf(db.run({ propagation: 'nested' }, nested)));
    ended.open();
    await expect(late).rejects.toThrow(TransactionEndedError);
    await expect(after(commit, (session) => session.find(Note))).rejects.toThrow(TransactionEndedError);
  });

  test('work that races the commit is stored once, on whichever side it falls', async () => {
    const strays = [];
    for (const ticks of range(12)) {
      const stray = async () => {
        for (let tick = 0; tick < ticks ** 2; tick++) await undefined;
        await Promise.all([notes().count(), notes().insert({ text: 'a' })]);
        await notes().save({ text: 'b' });
      };
      await db.run(() => void strays.push(stray()));
    }
    await Promise.all(strays);
    expect(await db.notes()).toHaveLength(24);
  });

  test.each([
    ['save()', () => db.save(Account, { id: 1, balance: 0 })],
    ['a flush', async (session) => void ((await session.get(Account, 1)).balance = 0)],
  ])("a subscriber of %s can go on using its event's manager, whose saves stay atomic", async (_, update) => {
    const ended = gate();
    const twins = [3, 4].map((id) => ({ id, owner: 'twin', balance: 0 }));
    let late;
    db.dataSource.subscribers.push({
      afterUpdate({ manager }) {
        late = ended.then(async () => {
          await errorOf(manager.save(Account, twins, { chunk: 1 }));
          await manager.save(Note, { text: `${await manager.count(Account)} accounts` });
        });
      },
    });
    await db.run(update);
    ended.open();
    await late;
    expect(await db.notes()).toEqual(['2 accounts']);
  });

  test("a runner's own transaction is not split by the commit", async () => {
    const runner = await db.run(async () => {
      const made = db.dataSource.createQueryRunner();
      await made.startTransaction();
      return made;
    });
    await expect(runner.manager.insert(Note, { text: 'half' })).rejects.toThrow(TransactionEndedError);
  });
});

describe('with joinPlainTransactions', () => {
  beforeEach(() => void (db.transactions = db.manager({ joinPlainTransactions: true })));

  const writeAll = async (manager) => {
    await manager.insert(Note, { text: 'given manager' });
    await notes().insert({ text: 'repository' });
    await db.run(() => db.note('run'));
    db.note('session');
  };

  test.each([
    ['dataSource.transaction()', (work) => db.dataSource.transaction(work)],
    ['the same with an isolation level', (work) => db.dataSource.transaction('SERIALIZABLE', work)],
    ["a repository's manager.transaction()", (work) => notes().manager.transaction(work)],
  ])('%s is one transaction, with a session', async (_, transact) => {
    await expect(transact((manager) => writeAll(manager).then(fail))).rejects.toThrow(Failure);
    expect(await db.notes()).toEqual([]);
    expect(await transact((manager) => writeAll(manager).then(() => 'result'))).toBe('result');
    expect([(await db.notes()).length, warnings('PLAIN_TRANSACTION')]).toEqual([4, []]);
  });

  test('an isolation level that is none is refused before it reaches the database', async () => {
    await expect(db.dataSource.transaction('SNAPSHOT; --' as never, fail)).rejects.toThrow(
      /one of .*'SERIALIZABLE'/,
    );
    expect(await db.dataSource.transaction('serializable' as never, async () => 'taken')).toBe('taken');
  });

  test("the transaction of a query runner's manager is not taken over, which a warning says", async () => {
    const runner = db.dataSource.createQueryRunner();
    await runner.manager.transaction(() => db.run({ name: 'Vouchers.issue' }, () => 1));
    await runner.release();
    expect(warnings('PLAIN_TRANSACTION')).toEqual([expect.stringMatching(/Vouchers\.issue.*query runner/)]);
  });

  test('it has callbacks, and refuses work that outlives its rollback', async () => {
    const [ended, afterRollback] = [gate(), jest.fn()];
    let late;
    await errorOf(
      db.dataSource.transaction(async () => {
        db.transactions.afterRollback(afterRollback);
        late = ended.then(() => notes().save({ text: 'late' }));
        fail();
      }),
    );
    ended.open();
    await expect(late).rejects.toThrow(TransactionEndedError);
    expect(afterRollback).toHaveBeenCalledTimes(1);
  });
});

describe('without joinPlainTransactions', () => {
  test('transactional methods inside dataSource.transaction() give one warning', async () => {
    await db.dataSource.transaction(async () => {
      for (const name of ['Vouchers.issue', 'other']) await db.run({ name }, () => db.note(name));
    });
    expect(warnings('PLAIN_TRANSACTION')).toEqual([
      expect.stringMatching(/Vouchers\.issue.*dataSource\.transaction\(\).*joinPlainTransactions/),
    ]);
  });

  test('there is none for a method that is called around it, or after it', async () => {
    const ended = gate();
    let late;
    await db.run(() => db.dataSource.transaction(() => db.run(() => 1)));
    await db.dataSource.transaction(async () => void (late = ended.then(() => db.run(() => 1))));
    ended.open();
    await late;
    expect(warnings('PLAIN_TRANSACTION')).toEqual([]);
  });

  testIf(!isSqlite)('nor for one that asks to be apart', async () => {
    await db.dataSource.transaction(async () => {
      await db.run({ propagation: 'requires-new' }, () => db.run(() => 1));
      await db.transactions.outside(() => db.run(() => 1));
    });
    expect(warnings('PLAIN_TRANSACTION')).toEqual([]);
  });
});

// The database makes no difference, and loading TypeORM again takes a while.
testIf(setUp === 'better-sqlite3').each([
  ['of the same version serves the session', 'typeorm', [{ id: 2 }]],
  ["of another version is named by the session's queries", 'typeorm-0.3', expect.any(ConfigurationError)],
])('a second copy of TypeORM %s, and its repositories take part', async (_, copy, expected) => {
  let typeorm;
  jest.isolateModules(() => void (typeorm = jest.requireActual(copy)));
  const Lantern = new typeorm.EntitySchema({
    name: 'Lantern',
    columns: { id: { type: Number, primary: true } },
  });
  const options = { type: 'better-sqlite3', database: ':memory:', entities: [Lantern], synchronize: true };
  const dataSource = await new typeorm.DataSource(options).initialize();
  const transactions = new TransactionManager(dataSource);
  expect(warnings('TWO_TYPEORM_COPIES')).toEqual([expect.stringContaining('npm ls typeorm')]);

  const lanterns = dataSource.getRepository(Lantern);
  await transactions.run(() => lanterns.save([{ id: 1 }, { id: 2 }]));
  await errorOf(transactions.run(() => lanterns.save({ id: 3 }).then(fail)));
  expect(await lanterns.count()).toBe(2);

  const where = { id: typeorm.MoreThan(1) };
  const found = transactions.run((session) => session.find<object>(Lantern, { where, order: { id: 'ASC' } }));
  expect(await found.catch((error) => error)).toEqual(expected);
  await transactions.close();
  await dataSource.destroy();
});
