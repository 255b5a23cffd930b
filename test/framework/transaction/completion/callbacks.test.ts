import { errorOf, fail, Failure, gate } from '../../../support/helpers';
import { Account, useBank } from '../entities';

const db = useBank();

test('after-commit callbacks run in order before the caller resumes, whatever one of them throws', async () => {
  const log = [];
  await db.run(async () => {
    db.transactions.afterCommit(async () => {
      await new Promise(setImmediate);
      log.push(`first, active ${db.transactions.isActive}`);
      fail();
    });
    db.transactions.afterCommit(() => db.run(() => log.push(db.note('second').text)));
    await errorOf(
      db.run({ propagation: 'nested' }, () => {
        db.transactions.afterCommit(() => log.push('third'));
        db.transactions.beforeCommit(() => log.push('third'));
        fail();
      }),
    );
  });
  expect(log).toEqual(['first, active false', 'second']);
  expect(await db.notes()).toEqual(['second']);
  expect(db.errors.splice(0)).toEqual([expect.any(Failure)]);
});

test('an after-rollback callback can write, and the caller still gets its own error', async () => {
  const call = db.run(() => {
    db.transactions.afterCommit(() => db.run(() => db.note('committed')));
    db.transactions.afterRollback(() => db.run(() => db.note('rolled back')));
    fail();
  });
  await expect(call).rejects.toThrow(Failure);
  expect(await db.notes()).toEqual(['rolled back']);
});

test('what a before-commit callback changes is flushed, and its failure rolls back', async () => {
  const withCallback = (callback) =>
    db.run(() => {
      db.note('work');
      db.transactions.beforeCommit(callback);
    });
  await expect(withCallback(fail)).rejects.toThrow(Failure);
  await withCallback(() => db.transactions.beforeCommit(() => db.note('callback')));
  expect(await db.notes()).toEqual(['callback', 'work']);
});

test('with no onError, the error of a callback becomes a process warning', async () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
  const transactions = db.manager({ onError: undefined });
  await transactions.run(() => transactions.afterCommit(fail));
  expect(warn).toHaveBeenCalledWith('on purpose', expect.objectContaining({ type: 'FlushpointWarning' }));
  warn.mockRestore();
});

test('a trace listener that throws harms no transaction, and hears nothing once it has unsubscribed', async () => {
  const unsubscribe = db.transactions.subscribe(({ type }) => type === 'commit' && fail());
  await db.run(() => db.note('a'));
  unsubscribe();
  await db.run(() => db.note('b'));
  expect([await db.notes(), db.errors.splice(0).length]).toEqual([['a', 'b'], 1]);
});

test('a rollback that fails does not hide the first error, and the next transaction starts clean', async () => {
  const noRollback = () => {
    throw new Error('no rollback');
  };
  const saboteur = {
    beforeQuery: ({ query }) => (query === 'ROLLBACK' ? noRollback() : undefined),
  };
  db.dataSource.subscribers.push(saboteur);
  const error = await errorOf(
    db.run((session) => session.query('UPDATE account SET balance = 0').then(fail)),
  );
  db.dataSource.subscribers.pop();
  expect(error).toBeInstanceOf(Failure);
  expect(db.errors.splice(0)).toMatchObject([{ message: 'no rollback' }]);
  await db.run(async (session) => void ((await session.get(Account, 2)).balance += 1));
  expect(await db.balances()).toEqual([100, 101]);
});

test("TypeORM's subscribers hear of the transaction once, and not of its savepoints", async () => {
  const log = [];
  const events = [
    'afterTransactionStart',
    'beforeTransactionCommit',
    'afterTransactionCommit',
    'afterTransactionRollback',
  ];
  db.dataSource.subscribers.push(
    Object.fromEntries(events.map((event) => [event, () => void log.push(event)])),
  );
  await db.run(() => db.run({ propagation: 'nested' }, () => db.note('a')));
  await errorOf(db.run(fail));
  db.dataSource.subscribers.pop();
  expect(log).toEqual([...events.slice(0, 3), 'afterTransactionStart', 'afterTransactionRollback']);
});

test('close waits for the open transactions, and for those that their callbacks begin', async () => {
  const [opened, closing] = [gate(), gate()];
  void db.run(async () => {
    opened.open();
    await closing;
    db.transactions.afterCommit(() => db.run(() => db.save(Account, { id: 1, balance: 1 })));
  });
  await opened;
  const closed = db.transactions.close();
  closing.open();
  await closed;
  expect(await db.balances()).toEqual([1, 100]);
});
