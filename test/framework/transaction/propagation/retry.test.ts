import { OptimisticLockError } from '../../../../src/framework';
import { isPostgres, isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, gate, range } from '../../../support/helpers';
import { Account, Note, useBank } from '../entities';

const db = useBank();

testIf(!isSqlite)(
  'two transactions that deadlock each apply once, and the callbacks of the failed attempt never fire',
  async () => {
    const locked = [gate(), gate()];
    const log = [];
    const cross = (own, other) =>
      db.run({ retry: 5 }, async (session) => {
        log.push('attempt');
        db.transactions.afterCommit(() => log.push('commit'));
        db.transactions.afterRollback(() => log.push('rollback'));
        for (const id of [own, other]) {
          (await session.get(Account, id)).balance += own;
          await session.flush();
          locked[own - 1].open();
          await Promise.all(locked);
        }
      });
    await Promise.all([cross(1, 2), cross(2, 1)]);
    expect(await db.balances()).toEqual([103, 103]);
    expect(log.filter((word) => word !== 'attempt')).toEqual(['commit', 'commit']);
    expect(log.length).toBeGreaterThan(4);
  },
);

testIf(isPostgres)('a serialization failure at commit is retried', async () => {
  const counted = [gate(), gate()];
  await Promise.all(
    counted.map((own) =>
      db.run({ isolation: 'SERIALIZABLE', retry: 5 }, async (session) => {
        await db.save(Note, { text: String(await session.count(Note)) });
        own.open();
        await Promise.all(counted);
      }),
    ),
  );
  expect(await db.notes()).toEqual(['0', '1']);
});

test('100 parallel increments of one versioned row all count', async () => {
  await Promise.all(
    range(100).map(() =>
      db.run({ retry: 100 }, async (session) => void ((await session.get(Account, 1)).balance += 1)),
    ),
  );
  expect(await db.balances()).toEqual([200, 100]);
});

test('each attempt has a fresh session, and the last conflict reaches the caller', async () => {
  const sessions = new Set();
  const call = db.run({ retry: 2 }, (session) => {
    sessions.add(session);
    return db.run({ retry: 9 }, () => session.merge(Account, { id: 1, balance: 0, version: 7 }));
  });
  expect(await errorOf(call)).toMatchObject({ constructor: OptimisticLockError, entity: 'Account', id: 1 });
  expect(sessions.size).toBe(3);
});

test('any other error is not retried', async () => {
  const work = jest.fn(fail);
  await errorOf(db.run({ retry: 3 }, work));
  expect(work).toHaveBeenCalledTimes(1);
});
