import { isMariadb, isPostgres, isSqlite, testIf } from '../../support/database';
import { fail, Failure } from '../../support/helpers';
import { Account, Note } from '../transaction/entities';
import { useRaces } from './races';

const { db, query, balanceOf, setBalance, add, addByReading, sweep, careless } = useRaces();
const onServers = testIf(!isSqlite);

describe('a lost update', () => {
  test('is found in every order that has both reads ahead of both writes, the fewest preemptions first', async () => {
    const { failures, ...rest } = await sweep(careless);
    expect(rest).toEqual({ raceFree: false, complete: true, schedules: 6 });
    expect(failures.map(({ schedule, state }) => `${schedule} ${state[0]}`)).toEqual([
      'abba 101',
      'baab 102',
      'abab 102',
      'baba 101',
    ]);
  });

  test('is printed with a column for each actor, beside the serial states', async () => {
    const result = await sweep(careless);
    expect(() => expect(result).toBeRaceFree()).toThrow(
      `Expected the actors to be race-free, but 4 of 6 orders ended badly. The simplest, which { schedule: 'abba' } replays:

ann                            | bob
---                            | ---
SELECT Account where id = 1    |
                               | SELECT Account where id = 1
                               | UPDATE Account #1  balance 102
UPDATE Account #1  balance 101 |
resolved                       | resolved

It left: [ 101, 100 ]
After ann, then bob: [ 103, 100 ]
After bob, then ann: [ 103, 100 ]`,
    );
  });

  test('is cured by a version, where the loser counts as not having run, or runs again', async () => {
    const deposit = (amount, retry) => () =>
      db.run({ retry }, async (session) => void ((await session.get(Account, 1)).balance += amount));
    expect(await sweep({ ann: deposit(1, 0), bob: deposit(2, 1) })).toBeRaceFree();
  });

  onServers("is found inside TypeORM's own transactions, and cured by a lock", async () => {
    const deposit = (amount, lock?) => () =>
      db.dataSource.transaction('READ COMMITTED', async (manager) => {
        const { balance } = await manager.findOne(Account, { where: { id: 1 }, lock });
        await manager.update(Account, 1, { balance: balance + amount });
      });
    const lock = { mode: 'pessimistic_write' };
    expect(await sweep({ ann: deposit(1), bob: deposit(2) }, { preemptions: 1 })).not.toBeRaceFree();
    expect(await sweep({ ann: deposit(1, lock), bob: deposit(2, lock) })).toBeRaceFree();
  });

  onServers('is cured by an advisory lock', async () => {
    const deposit = (amount) => () =>
      db.run(async () => {
        await query(
          isPostgres
            ? 'SELECT pg_advisory_xact_lock(14)'
            : `SELECT GET_LOCK('${db.dataSource.driver.database}', 30)`,
        );
        await addByReading(amount, 'FOR UPDATE');
        if (isMariadb) await query('SELECT RELEASE_ALL_LOCKS()');
      });
    expect(await sweep({ ann: deposit(1), bob: deposit(2) }, { preemptions: 1 })).toBeRaceFree();
  });
});

onServers('a write skew is found, and cured by SERIALIZABLE with retry', async () => {
  const withdraw = (id, options) => () =>
    db.run(options, async (session) => {
      const [first, second] = await session.find(Account, { order: { id: 'ASC' } });
      if (first.balance + second.balance >= 150) [first, second][id - 1].balance -= 150;
    });
  const both = (options) => sweep({ ann: withdraw(1, options), bob: withdraw(2, options) });
  expect((await both({})).failures[0].state).toEqual([-50, -50]);
  expect(await both({ isolation: 'SERIALIZABLE', retry: 3 })).toBeRaceFree();
});

test('check-then-insert is found, and cured by a unique index', async () => {
  const both = (entity, where, rest) => {
    const rows = db.dataSource.getRepository(entity);
    const insert = (id) => async () =>
      (await rows.existsBy(where)) ? fail() : rows.insert({ ...where, ...rest(id) });
    return sweep(
      { ann: insert(3), bob: insert(4) },
      { setUp: () => rows.delete(where), observe: () => rows.countBy(where) },
    );
  };
  expect((await both(Note, { text: 'same' }, () => ({}))).failures[0].state).toBe(2);
  expect(await both(Account, { owner: 'same' }, (id) => ({ id, balance: 0 }))).toBeRaceFree();
});

test('a split transaction is found, and cured by one transaction', async () => {
  const setBoth = (balance) => async () => {
    for (const id of [1, 2]) await db.run(() => setBalance(id, balance));
  };
  const split = await sweep({ ann: setBoth(1), bob: setBoth(2) }, { preemptions: 1 });
  expect(split.failures[0].state).toEqual([2, 1]);
  expect(await sweep({ ann: () => db.run(setBoth(1)), bob: () => db.run(setBoth(2)) })).toBeRaceFree();
});

test('an order is bad if all resolve where one after another they would not', async () => {
  const claim = async () => ((await balanceOf(1)) === 0 ? fail() : setBalance(1, 0));
  const [failure] = (await sweep({ ann: claim, bob: claim })).failures;
  expect(failure).toMatchObject({
    state: [0, 100],
    outcomes: { ann: { status: 'fulfilled' }, bob: { status: 'fulfilled' } },
  });
});

test('three actors are run in all their orders, also where two wait for the third', async () => {
  const plain = await sweep({ ann: () => add(1, 1), bob: () => add(1, 2), cy: () => add(1, 4) });
  expect(plain).toEqual({ raceFree: true, complete: true, schedules: 6, failures: [] });
  const deposit = () => db.run(() => add(1, 1));
  expect(await sweep({ ann: deposit, bob: deposit, cy: deposit }, { preemptions: 1 })).toBeRaceFree();
});

test("an actor's parallel branches go in the order in which they began", async () => {
  const both = () => Promise.all([db.run(() => add(1, 1)), add(2, 1)]);
  expect(await sweep({ ann: both, bob: both }, { preemptions: 1 })).toBeRaceFree();
  const racy = (amount) => () => Promise.all([addByReading(amount), add(2, amount)]);
  expect(await sweep({ ann: racy(1), bob: racy(2) }, { preemptions: 1 })).not.toBeRaceFree();
});

onServers(
  'requires-new is a transaction of its own, and what a query subscriber sends is no step',
  async () => {
    const subscriber = {
      beforeQuery: ({ query, queryRunner }) => query.startsWith('UPDATE') && queryRunner.query('SELECT 1'),
    };
    const ann = () => db.run(() => db.run({ propagation: 'requires-new' }, () => add(1, 1)).then(fail));
    db.dataSource.subscribers.push(subscriber as never);
    const { failures } = await sweep({ ann, bob: () => add(2, 1) }, { schedule: 'b', check: fail }).finally(
      () => db.dataSource.subscribers.pop(),
    );
    expect(failures).toMatchObject([{ schedule: 'baaaaa', state: [101, 101] }]);
  },
);

test('what Flushpoint asks once about a table is no step', async () => {
  const addToAll = () =>
    db.run({ retry: 1 }, async (session) =>
      (await session.find(Account)).forEach((account) => account.balance++),
    );
  expect(await sweep({ ann: addToAll, bob: addToAll }, { preemptions: 0 })).toBeRaceFree();
});

test('preemptions bounds the search, and a search that maxSchedules cuts short proves nothing', async () => {
  expect(await sweep(careless, { preemptions: 0 })).toMatchObject({ raceFree: true, schedules: 2 });
  expect(await sweep(careless, { preemptions: 1, maxSchedules: 4 })).toMatchObject({
    complete: true,
    schedules: 4,
  });
  const cut = await sweep(careless, { maxSchedules: 2 });
  expect(cut).toMatchObject({ complete: false, schedules: 2 });
  expect(() => expect(cut).toBeRaceFree()).toThrow(/maxSchedules cut the search short/);
  expect(() => expect(cut).not.toBeRaceFree()).toThrow(/maxSchedules cut the search short/);
});

test('check replaces the serial rule', async () => {
  expect(
    await sweep(careless, { check: ([balance]) => expect(balance).toBeGreaterThan(100) }),
  ).toBeRaceFree();
  const strict = await sweep(careless, { check: ([balance]) => balance === 103 && fail() });
  expect([strict.failures.length, strict.failures[0].error]).toEqual([6, expect.any(Failure)]);
  expect(() => expect(strict).toBeRaceFree()).toThrow('The check failed: on purpose');
});

test('a schedule replays one order, and onStep can take it further', async () => {
  expect(await sweep(careless, { schedule: 'baab' })).toMatchObject({
    schedules: 1,
    failures: [{ state: [102, 100] }],
  });
  expect(await sweep(careless, { schedule: 'b' })).toBeRaceFree();
  const onStep = ({ schedule }) => schedule === 'b' && 'ann';
  expect((await sweep(careless, { schedule: 'b', onStep })).failures[0].schedule).toBe('baab');
  await expect(sweep(careless, { schedule: 'aaa' })).rejects.toThrow(
    /step 3 is 'a', and there 'b' \(bob\) can move/,
  );
});

onServers('a shared lock is seen both as held and as waited for', async () => {
  const reader = () => db.run(() => balanceOf(1, isPostgres ? 'FOR SHARE' : 'LOCK IN SHARE MODE'));
  const actors = { reader, writer: () => db.run(() => add(1, 1)) };
  const timelineOf = async (schedule) =>
    (await sweep(actors, { schedule, check: fail })).failures[0].timeline;
  expect(await timelineOf('aabb')).toContain('waits for reader');
  expect(await timelineOf('bbaa')).toContain('waits for writer');
});

onServers('an insert waits for the actor that has inserted the same key', async () => {
  const open = () => db.run(() => query("INSERT INTO account VALUES (3, 'third', 0, 1)"));
  const setUp = () => query('DELETE FROM account WHERE id = 3');
  const { failures } = await sweep({ ann: open, bob: open }, { setUp, schedule: 'aabb', check: fail });
  expect(failures[0].timeline).toContain('waits for ann');
});

onServers('a slow statement is not taken for one that waits', async () => {
  const slow = () => query(isPostgres ? 'SELECT pg_sleep(0.15)' : 'SELECT SLEEP(0.15)');
  const statuses = [];
  const onStep = ({ actors }) => statuses.push(actors.ann.status);
  await sweep({ ann: slow, bob: () => add(1, 1) }, { schedule: 'ab', check() {}, onStep });
  expect(statuses).toEqual(['ready', 'fulfilled', 'fulfilled']);
});

onServers('onStep sees who waits for whom, and a deadlock is an ordinary outcome', async () => {
  const lockBoth = (first, second) => () =>
    db.run({ retry: 1 }, () => add(first, 1).then(() => add(second, 1)));
  const steps = {};
  const result = await sweep(
    { ann: lockBoth(1, 2), bob: lockBoth(2, 1) },
    {
      schedule: 'aabbab',
      check: fail,
      onStep: async ({ schedule, actors }) => (steps[schedule] = [actors, await db.balances()]),
    },
  );
  expect(steps['aabba']).toEqual([
    {
      ann: { status: 'waiting', next: 'UPDATE Account #2  balance = balance + 1', waitsFor: ['bob'] },
      bob: { status: 'ready', next: 'UPDATE Account #1  balance = balance + 1' },
    },
    [100, 100],
  ]);
  expect(result.failures[0]).toMatchObject({
    state: [102, 102],
    timeline: expect.stringMatching(/waits for bob.*FAILED +deadlock/is),
  });
});
