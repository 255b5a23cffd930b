import { AcquireTimeoutError, TransactionEndedError, TransactionTimeoutError } from '../../../src/framework';
import { isMariadb, isPostgres, isSqlite, testIf } from '../../support/database';
import { errorOf, fail, gate, range } from '../../support/helpers';
import { Account, Note, useBank } from './entities';

const db = useBank({ poolSize: 2 });

/** Keeps a transaction open after `work`, until the function that it returns is called. */
async function hold(work: (session) => unknown = () => undefined) {
  const [held, released] = [gate(), gate()];
  const ended = db.run(async (session) => {
    held.open(await work(session));
    await released;
  });
  await held;
  return () => {
    released.open();
    return ended;
  };
}

/** Runs `work` on every connection of the pool. */
async function onEachConnection(work, options = {}) {
  if (isSqlite) return [await db.run(options, work)];
  const arrived = [gate(), gate()];
  return Promise.all(
    arrived.map((own, index) =>
      db.run(options, async (session) => {
        own.open();
        await Promise.all(arrived);
        return work(session, index);
      }),
    ),
  );
}

const expectWholePool = async () => {
  const results = await onEachConnection(() => db.save(Note, { text: 'whole' }));
  expect(await db.notes()).toEqual(results.map(() => 'whole'));
};

test('the database refuses a raw write in a read-only transaction, and the connection can write afterwards', async () => {
  const error = await errorOf(
    onEachConnection((session) => session.query('UPDATE account SET balance = 0'), { readOnly: true }),
  );
  expect(error.message).toMatch(/read.?only/i);
  await expectWholePool();
  expect(await db.balances()).toEqual([100, 100]);
});

testIf(!isSqlite)(
  'two transactions that each ask a pool of two for another connection are told why, and the pool recovers',
  async () => {
    const transactions = db.manager({ acquireTimeout: 150 });
    const errors = await onEachConnection(() =>
      errorOf(transactions.run({ propagation: 'requires-new' }, fail)),
    );
    // The first to give up frees a connection, which the other may still get.
    expect(errors.find((error) => error instanceof AcquireTimeoutError)?.message).toMatch(/requires-new/);
    await expectWholePool();
  },
);

test('a plain query waits for a connection no longer than acquireTimeout', async () => {
  await db.transactions.close();
  db.transactions = db.manager({ acquireTimeout: 1000 });
  const releases = isSqlite ? [await hold()] : [await hold(), await hold()];
  await expect(db.find(Note)).rejects.toThrow(AcquireTimeoutError);
  await expect(db.run(fail)).rejects.toThrow(AcquireTimeoutError);
  for (const release of releases) await release();
  await expectWholePool();
});

test('a method that outlasts its timeout is rolled back, and what it does later is refused', async () => {
  const ended = gate();
  let work;
  const call = db.run(
    { timeout: 1000 },
    () =>
      (work = db
        .save(Note, { text: 'lost' })
        .then(() => ended)
        .then(() => db.save(Note, { text: 'late' }))),
  );
  await expect(call).rejects.toThrow(TransactionTimeoutError);
  ended.open();
  await expect(work).rejects.toThrow(TransactionEndedError);
  await expectWholePool();
});

test('a method that blocks the thread past its timeout does not commit', async () => {
  const call = db.run({ timeout: 50 }, () => {
    db.note('lost');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 80);
  });
  await expect(call).rejects.toThrow(TransactionTimeoutError);
  expect(await db.notes()).toEqual([]);
});

testIf(!isSqlite)(
  'a timeout that comes during the rollback never ends the statement of a later caller',
  async () => {
    for (const timeout of range(10).map((index) => 20 + index)) {
      await errorOf(
        db.run({ timeout }, () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)),
      );
      const slept = await onEachConnection((session) =>
        session.query(`SELECT ${isPostgres ? "length('' || pg_sleep(0.02))" : 'SLEEP(0.02)'} AS cut`),
      );
      expect(slept.map(([{ cut }]) => Number(cut))).toEqual([0, 0]);
    }
  },
);

test('a timeout ends the wait for a lock, and gives up the locks that the transaction held', async () => {
  const release = await hold((session) => session.query('UPDATE account SET balance = 1 WHERE id = 1'));
  const call = db.run({ timeout: 200 }, async (session) => {
    for (const id of [2, 1]) await session.query(`UPDATE account SET balance = 0 WHERE id = ${id}`);
  });
  await expect(call).rejects.toThrow(TransactionTimeoutError);
  if (!isSqlite)
    await db.run({ timeout: 10_000 }, (session) =>
      session.get(Account, 2, { lock: { mode: 'pessimistic_write' } }),
    );
  await release();
  expect(await db.balances()).toEqual([1, 100]);
  await expectWholePool();
});

testIf(!isSqlite)(
  'an isolation level holds for its transaction and does not stay on the connection',
  async () => {
    const seesLaterCommit = (isolation?) =>
      db.run({ isolation }, async (session) => {
        const before = await session.count(Note);
        await db.transactions.outside(() => db.save(Note, { text: 'later' }));
        return (await session.count(Note)) > before;
      });
    for (const [isolation, expected] of [
      ['READ COMMITTED', true],
      ['REPEATABLE READ', false],
    ] as const) {
      expect(await seesLaterCommit(isolation)).toBe(expected);
      await onEachConnection((session) => session.count(Note), { isolation });
      expect([await seesLaterCommit(), await seesLaterCommit()]).toEqual([isPostgres, isPostgres]);
    }
  },
);

test('no option leaves a setting behind on a pooled connection', async () => {
  const sql = isPostgres
    ? "SELECT name, setting FROM pg_settings WHERE name ~ 'timeout|transaction'"
    : isMariadb
      ? "SHOW SESSION VARIABLES WHERE variable_name RLIKE 'timeout|isolation|read_only|autocommit|max_statement'"
      : 'SELECT * FROM pragma_query_only, pragma_busy_timeout, pragma_read_uncommitted';
  const settings = () => Promise.all(range(2).map(() => db.dataSource.query(sql)));
  const before = await settings();
  await onEachConnection((session) => session.count(Note), {
    readOnly: true,
    isolation: 'SERIALIZABLE',
    timeout: 4000,
  });
  expect(await settings()).toEqual(before);
});
