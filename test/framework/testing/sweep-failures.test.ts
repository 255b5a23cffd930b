import { sweepFailures, withRollback } from '../../../src/framework/testing';
import { errorOf, fail, Failure } from '../../support/helpers';
import { Account, useBank } from '../transaction/entities';

const db = useBank();

const add = (id, amount) =>
  db.run(async (session) => void ((await session.get(Account, id)).balance += amount));
const transfer = () => add(1, -10).then(() => add(2, 10));
const sweep = (work) =>
  sweepFailures(db.transactions, {
    setUp: () => db.dataSource.query('UPDATE account SET balance = 100'),
    work,
    observe: db.balances,
  });
const summaryOf = ({ runs }) => runs.map(({ sql, outcome }) => `${sql.split(' ')[0]} ${outcome}`);

const TWO_TRANSACTIONS = [
  'SELECT before',
  'UPDATE before',
  'COMMIT before',
  'SELECT neither',
  'UPDATE neither',
  'COMMIT neither',
];

test('every statement fails once, commits too', async () => {
  const result = await sweep(transfer);
  expect([result.atomic, summaryOf(result)]).toEqual([false, TWO_TRANSACTIONS]);
  expect(result.runs.every(({ error }) => error)).toBe(true);
});

test('it finds the same inside withRollback', async () => {
  expect(summaryOf(await withRollback(db.transactions, () => sweep(transfer)))).toEqual(TWO_TRANSACTIONS);
});

test('one transaction around the same calls is atomic', async () => {
  expect(await sweep(() => db.run(transfer))).toMatchObject({
    atomic: true,
    before: [100, 100],
    after: [90, 110],
  });
});

test('work that swallows the failure of a nested call is not', async () => {
  const work = () =>
    db.run(() =>
      add(1, -10).then(() => db.run({ propagation: 'nested' }, () => add(2, 10)).catch(() => undefined)),
    );
  expect(await sweep(work)).not.toBeAtomic();
});

test('work that fails by itself, sends nothing or does not repeat is an error, never a pass', async () => {
  let runs = 0;
  await expect(sweep(fail)).rejects.toThrow(Failure);
  await expect(sweep(() => undefined)).rejects.toThrow(/sent no statement/);
  expect((await errorOf(sweep(() => runs++ === 0 && transfer()))).message).toMatch(
    /6 statements at first, and then only 0/,
  );
  await expect(sweepFailures(db.transactions, { setUp() {}, work: transfer, observe() {} })).rejects.toThrow(
    /observe returned nothing/,
  );
  expect(db.dataSource.subscribers).toEqual([]);
});

test('an observe that fills one object again and again is an error', async () => {
  const state = [];
  const observe = async () => Object.assign(state, await db.balances());
  await expect(sweepFailures(db.transactions, { setUp() {}, work: transfer, observe })).rejects.toThrow(
    /one object twice/,
  );
});
