import { UnexpectedRollbackError } from '../../../../src/framework';
import { isMariadb, isPostgres, testIf } from '../../../support/database';
import { errorOf } from '../../../support/helpers';
import { Account, Note, useBank } from '../entities';

const db = useBank({ poolSize: 1 });

afterEach(() => db.dataSource.subscribers.splice(0));

async function inRunner(work, end?) {
  const runner = db.dataSource.createQueryRunner();
  await runner.startTransaction();
  await work(runner.manager);
  if (end) await runner[end]();
  await runner.release();
}

test("a runner's own transaction is a savepoint, of which subscribers hear nothing", async () => {
  const afterTransactionCommit = jest.fn();
  db.dataSource.subscribers.push({ afterTransactionCommit });
  await db.run(async () => {
    for (const end of ['rollbackTransaction', 'commitTransaction', undefined]) {
      await inRunner(
        (manager) => manager.insert(Note, { text: String(end) }).then(() => db.dataSource.query('select 1')),
        end,
      );
    }
  });
  expect([await db.notes(), afterTransactionCommit.mock.calls.length]).toEqual([['commitTransaction'], 1]);
});

test.each([
  ["another caller's write", () => db.save(Note, { text: 'foreign' })],
  [
    'the write of a managed object',
    async (manager) =>
      manager.save(Object.assign(await db.transactions.session.get(Account, 1), { balance: 0 })),
  ],
])('a rollback of it that undoes %s dooms the transaction', async (_, work) => {
  await expect(db.run({ flushMode: 'commit' }, () => inRunner(work, 'rollbackTransaction'))).rejects.toThrow(
    UnexpectedRollbackError,
  );
});

test('a stream is read inside the transaction, or fails to open without holding it up', () =>
  db.run(async () => {
    db.note('streamed');
    const opening = db.dataSource.createQueryBuilder(Note, 'n').stream();
    if (isMariadb) expect(await (await opening).toArray()).toMatchObject([{ n_text: 'streamed' }]);
    else await expect(opening).rejects.toThrow(/stream/i);
  }));

testIf(isPostgres).each([
  [
    "on the driver's own connection",
    async () => errorOf((await db.dataSource.createQueryRunner().connect()).query('SELECT 1 / 0')),
  ],
  [
    'followed by an empty statement',
    () => errorOf(db.dataSource.query('SELECT 1 / 0')).then(() => db.dataSource.query('')),
  ],
])('a caught error %s is not reported as success', async (_, spoil) => {
  await expect(db.run(() => db.save(Note, { text: 'lost' }).then(spoil))).rejects.toThrow(
    UnexpectedRollbackError,
  );
});

test('a query subscriber can use a repository', async () => {
  const afterQuery = ({ query }) =>
    query.startsWith('UPDATE') ? db.dataSource.manager.insert(Note, { text: 'heard' }) : undefined;
  db.dataSource.subscribers.push({ afterQuery } as never);
  await db.run(async (session) => void ((await session.get(Account, 1)).balance = 0));
  expect(await db.notes()).toEqual(['heard']);
});
