import { record, sweepFailures } from '../../../src/framework/testing';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();

const TIMELINE = `BEGIN  empty  read-write, flush auto
  SELECT Account #1
  FLUSH  because the transaction commits
    UPDATE Account #1  balance 100 -> 0
COMMIT`;

let trace;

beforeEach(async () => {
  trace = await record(db.transactions, () =>
    db.run({ name: 'empty' }, async (session) => void ((await session.get(Account, 1)).balance = 0)),
  );
});

test.each([
  ['toHaveFlushed', { reason: 'query' }, "flushed { reason: 'query' }. It did so 0 times"],
  ['toHaveFlushed', { times: 2 }, 'flushed { times: 2 }. It did so once'],
  ['toHaveWritten', { entity: Note }, "written { entity: 'Note' }. It did so 0 times"],
  [
    'toHaveWritten',
    { fields: { balance: { to: 1 } } },
    'written { fields: { balance: { to: 1 } } }. It did so 0 times',
  ],
  ['toHaveCommitted', { name: 'other' }, "committed { name: 'other' }. It did so 0 times"],
  ['toHaveRolledBack', undefined, 'rolled back. It did so 0 times'],
])('a failing %s(%j) says what was expected and prints the timeline', (matcher, pattern, message) => {
  expect(() => expect(trace)[matcher](pattern)).toThrow(
    `Expected the work to have ${message}:\n\n${TIMELINE}`,
  );
});

test.each([
  ['toHaveFlushed', 'flushed'],
  ['toHaveWritten', 'written'],
  ['toHaveCommitted', 'committed'],
])('a failing not.%s says so too', (matcher, verb) => {
  expect(() => expect(trace).not[matcher]()).toThrow(
    `Expected the work not to have ${verb}. It did so once:\n\n${TIMELINE}`,
  );
});

test('toHaveStatements takes a count or the parts in order, and prints the SQL when it fails', () => {
  expect(trace).toHaveStatements(2);
  expect(trace).toHaveStatements(['SELECT', /^UPDATE/]);
  expect(trace).not.toHaveStatements(['SELECT']);
  expect(() => expect(trace).toHaveStatements(['UPDATE', 'SELECT'])).toThrow(
    /^Expected the work to have sent the statements \[ 'UPDATE', 'SELECT' \]\. It sent 2:\n\nBEGIN.*sql: UPDATE/s,
  );
});

test('a pattern may hold asymmetric matchers', () => {
  expect(trace).toHaveWritten({
    operation: 'update',
    id: expect.any(Number),
    fields: { balance: { from: 100 } },
  });
  expect(trace).not.toHaveWritten({ id: expect.any(String) });
});

test('toHaveWritten with no pattern also counts a write through plain TypeORM', async () => {
  const plain = await record(db.transactions, () =>
    db.run((session) => session.query('/* a comment */ delete from account')),
  );
  expect(plain).toHaveWritten();
  expect(plain).not.toHaveFlushed();
});

test('a forgotten await or a misspelt key fails even under not', () => {
  expect(() => expect(Promise.resolve(trace)).not.toHaveFlushed()).toThrow(
    /Expected a trace from `await record\(\)`/,
  );
  expect(() => expect(trace).not.toBeAtomic()).toThrow(/Expected the result of `await sweepFailures\(\)`/);
  expect(() => expect(trace).not.toHaveFlushed({ cause: 'query' } as never)).toThrow(
    /Cannot match on 'cause'/,
  );
  expect(() => expect(trace).not.toHaveFlushed({ reason: 'auto' } as never)).toThrow(
    /reason 'auto'.*query, commit/,
  );
});

test('toBeAtomic names the statement that broke it, and shows the three states', async () => {
  const work = async () => {
    for (const id of [1, 2]) await db.dataSource.query(`UPDATE account SET balance = 7 WHERE id = ${id}`);
  };
  const options = {
    setUp: () => db.dataSource.query('UPDATE account SET balance = 0'),
    observe: db.balances,
  };
  const broken = await sweepFailures(db.transactions, { ...options, work });
  expect(() => expect(broken).toBeAtomic()).toThrow(
    `Expected the work to be atomic, but it was left half done when one of these failed:

  statement 2 of 2: UPDATE account SET balance = 7 WHERE id = 2

Before: [ 0, 0 ]
After a clean run: [ 7, 7 ]
After statement 2 failed: [ 7, 0 ]`,
  );
  const whole = await sweepFailures(db.transactions, { ...options, work: () => db.run(work) });
  expect(() => expect(whole).not.toBeAtomic()).toThrow(
    'Expected the work not to be atomic, but none of 3 failures left it half done.',
  );
});
