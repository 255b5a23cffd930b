import { OptimisticLockError } from '../../../../src/framework';
import { isPostgres, isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, Failure, range } from '../../../support/helpers';
import { Account, Note, useBank } from '../entities';

const db = useBank({ poolSize: 2 });

const INSERT = "INSERT INTO note (text, version) VALUES ('begun', 1)";

test('onBegin runs first in each attempt, and not for methods that join or nest', async () => {
  const log = [];
  const transactions = db.manager({
    onBegin: async ({ name, readOnly, query }) =>
      void log.push([name, readOnly, await query('SELECT 1 AS one')]),
  });
  await transactions.run({ name: 'outer', readOnly: true, retry: 1 }, async () => {
    await transactions.run(() => transactions.run({ propagation: 'nested' }, () => log.push('work')));
    if (log.length === 2) throw new OptimisticLockError('stale', 'Note', 1);
  });
  const begun = ['outer', true, [{ one: expect.anything() }]];
  expect(log).toEqual([begun, 'work', begun, 'work']);
});

testIf(!isSqlite)('onBegin runs for requires-new', async () => {
  const names = [];
  const transactions = db.manager({ onBegin: ({ name }) => names.push(name) });
  await transactions.run({ name: 'a' }, () =>
    transactions.run({ name: 'b', propagation: 'requires-new' }, () => 1),
  );
  expect(names).toEqual(['a', 'b']);
});

test("onBegin runs for dataSource.transaction() if that is the manager's, and never for a lone save()", async () => {
  const names = [];
  await db.transactions.close();
  db.manager({ joinPlainTransactions: true, onBegin: ({ name }) => names.push(name) });
  await db.save(Note, { text: 'alone' });
  await db.dataSource.transaction(async () => undefined);
  expect(names).toEqual(['DataSource.transaction']);
});

test('its error fails the call and undoes its writes, whatever noRollbackFor says', async () => {
  const work = jest.fn();
  const transactions = db.manager({ onBegin: ({ query }) => query(INSERT).then(fail) });
  await expect(transactions.run({ noRollbackFor: [Failure] }, work)).rejects.toThrow(Failure);
  expect([work.mock.calls, await db.notes()]).toEqual([[], []]);
});

test('its query is of no use once the transaction is over', async () => {
  let kept;
  await db.manager({ onBegin: ({ query }) => (kept = query) }).run(() => 1);
  await expect(kept(INSERT)).rejects.toMatchObject({ code: 'TRANSACTION_ENDED' });
});

testIf(isPostgres)(
  "row-level security shows each tenant its rows, and no tenant's setting outlives its transaction",
  async () => {
    // This loads the compiler, which the other databases can be spared.
    const { blockUnder, runExample } = await import('../../../docs/pages');
    const example = ['transactions.md', 'Setting up each transaction'] as const;
    await db.dataSource.query(blockUnder(...example, 'sql'));
    const { tenant, transactions } = await runExample(...example, { dataSource: db.dataSource });
    const setting = async () =>
      (await db.dataSource.query("SELECT coalesce(current_setting('app.tenant', true), '') AS value"))[0]
        .value;

    await Promise.all(
      range(24).map(async (index) => {
        const owner = index % 2 ? 'first' : 'second';
        let seen;
        const call = tenant.run(owner, () =>
          transactions.run(async (session) => {
            // The tests connect as a superuser, to whom no policy applies.
            await session.query('SET LOCAL ROLE pg_read_all_data');
            seen = (await session.find(Account)).map((account) => account.owner);
            if (index % 3 === 0) fail();
          }),
        );
        await (index % 3 === 0 ? errorOf(call) : call);
        expect([seen, await setting(), await db.run(setting)]).toEqual([[owner], '', '']);
      }),
    );
    await transactions.close();
  },
);
