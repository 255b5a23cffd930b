import { UnexpectedRollbackError } from '../../../../src/framework';
import { withRollback } from '../../../../src/framework/testing';
import { isPostgres, isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, Failure, range } from '../../../support/helpers';
import { Account, Note, useBank, useWarnings } from '../entities';

const db = useBank({ poolSize: 1 });
const warnings = useWarnings();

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
])('a rollback of it that undoes %s marks the transaction rollback-only', async (_, work) => {
  await expect(db.run({ flushMode: 'commit' }, () => inRunner(work, 'rollbackTransaction'))).rejects.toThrow(
    UnexpectedRollbackError,
  );
});

test('a stream is read inside the transaction, or fails to open without holding it up', () =>
  db.run(async () => {
    db.note('streamed');
    const opening = db.dataSource.createQueryBuilder(Note, 'n').stream();
    if (!isSqlite) expect(await (await opening).toArray()).toMatchObject([{ n_text: 'streamed' }]);
    else await expect(opening).rejects.toThrow(/stream/i);
  }));

const stream = () => db.dataSource.createQueryBuilder(Note, 'n').select('n.id', 'id').stream();

/** More than the drivers and the streams buffer by themselves. */
const addNotes = (count = 250) =>
  db.dataSource.query(`INSERT INTO note (text, version) VALUES ${range(count).map(() => "('new', 1)")}`);

async function markEach() {
  for await (const { id } of await stream()) await db.dataSource.manager.update(Note, id, { text: 'seen' });
}

async function markSome(session) {
  for await (const { id } of await stream()) {
    if (id % 100 === 0) await db.run({ propagation: 'nested' }, () => session.get(Note, id));
  }
  await session.query("UPDATE note SET text = 'seen'");
}

testIf(!isSqlite).each([
  ['a statement for each row', () => db.run(markEach)],
  ['the same in a savepoint', () => db.run(() => db.dataSource.transaction(markEach))],
  ['a savepoint in the loop', () => db.run(markSome)],
  [
    'a statement that was waiting before the stream opened',
    () =>
      db.run(async (session) => {
        const [rows] = await Promise.all([stream(), session.query("UPDATE note SET text = 'seen'")]);
        expect(await rows.toArray()).toHaveLength(250);
      }),
  ],
])('an open stream does not hold up %s', async (_, work) => {
  await addNotes();
  await work();
  expect(await db.notes()).toEqual(Array(250).fill('seen'));
});

testIf(!isSqlite)('nor does one in withRollback, where there is only one connection', async () => {
  await addNotes(40);
  await withRollback(db.transactions, async () => {
    await markEach();
    expect(await db.notes()).toEqual(Array(40).fill('seen'));
  });
});

testIf(!isSqlite)('a stream can be read after the commit, with a warning if it is long', async () => {
  await addNotes(10_000);
  expect(await db.run(async () => (await (await stream()).toArray()).length)).toBe(10_000);
  expect(warnings('STREAM_IN_MEMORY')).toEqual([]);
  expect(await (await db.run(stream)).toArray()).toHaveLength(10_000);
  expect(warnings('STREAM_IN_MEMORY')).toHaveLength(1);
});

testIf(!isSqlite)('a stream that is left early, fails or is rolled back frees the connection', async () => {
  await addNotes();
  await db.run(async () => {
    for await (const { id } of await stream()) if (id) break;
    db.note('after');
  });
  const broken = () => db.dataSource.createQueryBuilder(Note, 'n').where('nothing = 1').stream();
  await expect(db.run(async () => (await broken()).toArray())).rejects.toThrow(/nothing/);
  await expect(db.run(() => stream().then(fail))).rejects.toThrow(Failure);
  expect(await db.notes()).toHaveLength(251);
});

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
