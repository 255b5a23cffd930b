import {
  FlushError,
  ReadOnlyError,
  UnexpectedRollbackError,
  UnflushedChangesError,
} from '../../../src/framework';
import { record } from '../../../src/framework/testing';
import { errorOf, gate } from '../../support/helpers';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();

const QUERIES = {
  find: (session) => session.find(Account),
  findOne: (session) => session.findOne(Account, { where: { owner: 'first' } }),
  count: (session) => session.count(Account),
  exists: (session) => session.exists(Account, { order: { id: 'ASC' } }),
  'a builder': (session) => session.createQueryBuilder(Account, 'a').getRawMany(),
  'raw SQL': (session) => session.query('SELECT 1 AS one'),
  'a subquery as text': (session) =>
    session.createQueryBuilder(Note, 'n').where('n.id IN (SELECT id FROM account)').getMany(),
  'a repository': () => db.dataSource.getRepository(Account).find(),
  'a bulk update': () => db.dataSource.getRepository(Account).increment({ id: 2 }, 'balance', 1),
};

async function reasonsOf(options, query) {
  const trace = await record(db.transactions, () =>
    db.run(options, async (session) => {
      (await session.get(Account, 1)).balance -= 1;
      await query(session);
    }),
  );
  return trace.flushes.map(({ reason }) => reason);
}

describe.each(Object.entries(QUERIES))('with a pending change, %s', (_, query) => {
  test.each([
    ['auto', 'query'],
    ['always', 'query'],
    ['commit', 'commit'],
  ])('in %s mode gives one flush, for the %s', async (flushMode, reason) => {
    expect(await reasonsOf({ flushMode }, query)).toEqual([reason]);
  });
});

test('a query on another table flushes in always mode only', async () => {
  const query = (session) => session.find(Note, { order: { text: 'ASC' }, take: 5 });
  expect(await reasonsOf({ flushMode: 'auto' }, query)).toEqual(['commit']);
  expect(await reasonsOf({ flushMode: 'always' }, query)).toEqual(['query']);
});

test('get and refresh never flush', async () => {
  expect(
    await reasonsOf({ flushMode: 'always' }, async (session) =>
      session.refresh(await session.get(Account, 2)),
    ),
  ).toEqual(['commit']);
});

test('a flush for a query writes every pending change, and names the query', async () => {
  const trace = await record(db.transactions, () =>
    db.run(async (session) => {
      (await session.get(Account, 1)).balance = 0;
      db.note('also');
      await session.count(Account);
    }),
  );
  expect(trace.flushes).toMatchObject([
    {
      trigger: { tables: ['account'], callSite: expect.stringMatching(/^flush-modes\.test\.ts:\d+$/) },
      changes: [
        { operation: 'update', entity: 'Account', id: 1, fields: { balance: { from: 100, to: 0 } } },
        { operation: 'insert', entity: 'Note' },
      ],
    },
  ]);
  expect(JSON.parse(JSON.stringify(trace.events))).toEqual(trace.events);
});

test('withoutAutoFlush holds for its own branch and not for a parallel one', () =>
  db.run(async (session) => {
    const [inside, counted] = [gate(), gate()];
    db.note('a');
    const quiet = session.withoutAutoFlush(async () => {
      inside.open(await session.count(Note));
      await counted;
    });
    expect(await inside).toBe(0);
    expect(await session.count(Note)).toBe(1);
    counted.open();
    await quiet;
  }));

test('a failed flush says why it ran, and dooms the transaction even when its error is caught', async () => {
  let caught;
  const error = await errorOf(
    db.run({ name: 'rename' }, async (session) => {
      (await session.get(Account, 1)).owner = 'second';
      caught = await errorOf(session.count(Account));
      session.clear();
    }),
  );
  expect(caught).toBeInstanceOf(FlushError);
  expect(caught.message).toMatch(/the flush that rename ran before a query on account/);
  expect(caught.cause.driverError).toBeDefined();
  expect(error).toBeInstanceOf(UnexpectedRollbackError);
  expect(error.cause).toBe(caught);
});

describe.each([{ flushMode: 'manual' }, { readOnly: true }] as const)(
  'changes left unwritten with %j',
  (options) => {
    const edit = (manager) =>
      manager.run({ ...options, name: 'Bank.edit' }, async (session) => {
        (await session.get(Account, 1)).balance = 4711;
        await session.count(Account);
      });

    afterEach(() => jest.restoreAllMocks());

    test('are dropped with a warning that names method, entity and field, but no value', async () => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
      await edit(db.transactions);
      expect(warn.mock.calls).toEqual([
        [
          expect.stringMatching(/^Bank\.edit .*Account \(balance\)\D*$/),
          expect.objectContaining({ code: 'UNFLUSHED_CHANGES' }),
        ],
      ]);
      expect(await db.balances()).toEqual([100, 100]);
    });

    test("are an error under 'error', and pass in silence under 'ignore'", async () => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
      await expect(edit(db.manager({ unflushedChanges: 'error' }))).rejects.toThrow(UnflushedChangesError);
      await edit(db.manager({ unflushedChanges: 'ignore' }));
      expect(warn).not.toHaveBeenCalled();
    });
  },
);

test('a read-only session refuses every write, also in a joined read-write method', () =>
  db.run({ readOnly: true }, () =>
    db.run({ name: 'Bank.write' }, async (session) => {
      const account = await session.get(Account, 1);
      expect(() => db.note('a')).toThrow('Cannot persist Note in Bank.write: the transaction is read-only.');
      expect(() => session.remove(account)).toThrow(ReadOnlyError);
      await expect(session.merge(Account, { id: 1, balance: 0 })).rejects.toThrow(ReadOnlyError);
      await expect(session.flush()).rejects.toThrow(ReadOnlyError);
    }),
  ));
