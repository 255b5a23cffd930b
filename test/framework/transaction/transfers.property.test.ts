import fc from 'fast-check';
import { emptyTables } from '../../support/database';
import { fail, Failure, range } from '../../support/helpers';
import { Account, Note, useBank } from './entities';

const db = useBank({ poolSize: 4 });

const ACCOUNTS = 4;
const account = fc.integer({ min: 1, max: ACCOUNTS });
const sometimes = fc.constantFrom(false, false, false, true);

const transfer = fc.record({
  from: account,
  to: account,
  amount: fc.integer({ min: 1, max: 50 }),
  propagation: fc.constantFrom('required', 'nested'),
  sends: fc.constantFrom('flush', 'count', 'nothing'),
  failsHalfWay: sometimes,
});

const call = fc.record({
  transfers: fc.array(transfer, { minLength: 1, maxLength: 3 }),
  flushMode: fc.constantFrom('auto', 'commit', 'always'),
  retry: fc.constantFrom(0, 2, 20),
  failsAtEnd: sometimes,
});

function move({ from, to, amount, propagation, sends, failsHalfWay }, label) {
  return db.run({ propagation }, async (session) => {
    const accounts = await Promise.all([from, to].map((id) => session.get(Account, id)));
    accounts[0].balance -= amount;
    db.note(label);
    if (sends !== 'nothing') await session[sends](Account);
    if (failsHalfWay) fail();
    accounts[1].balance += amount;
  });
}

/** Resolves to the transfers that the call says it has made. */
function run({ transfers, flushMode, retry, failsAtEnd }, index) {
  return db.run({ flushMode, retry }, async () => {
    const made = [];
    for (const [position, step] of transfers.entries()) {
      const label = `${index}.${position}`;
      try {
        await move(step, label);
        made.push({ ...step, label });
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
      }
    }
    return failsAtEnd ? fail() : made;
  });
}

test('concurrent transfers conserve the total, and exactly those that were reported are stored', async () => {
  const seen = { stored: 0, errors: new Set() };
  await fc.assert(
    fc.asyncProperty(fc.array(call, { minLength: 3, maxLength: 8 }), async (calls) => {
      await emptyTables(db.dataSource);
      await db.dataSource.manager.insert(
        Account,
        range(ACCOUNTS).map((index) => ({ id: index + 1, owner: `o${index}`, balance: 100 })),
      );

      const outcomes = await Promise.allSettled(calls.map(run));

      const made = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
      const expected = range(ACCOUNTS).map(() => 100);
      for (const { from, to, amount } of made) {
        expected[from - 1] -= amount;
        expected[to - 1] += amount;
      }
      const balances = await db.balances();
      expect(balances.reduce((sum, balance) => sum + balance)).toBe(100 * ACCOUNTS);
      expect(balances).toEqual(expected);
      expect((await db.column(Note, 'text')).sort()).toEqual(made.map(({ label }) => label).sort());
      seen.stored += made.length;
      for (const outcome of outcomes)
        if (outcome.status === 'rejected') seen.errors.add(outcome.reason.constructor.name);
    }),
    {
      seed: Number(process.env.FLUSHPOINT_SEED ?? 1),
      numRuns: Number(process.env.FLUSHPOINT_RUNS ?? 15),
      endOnFailure: true,
    },
  );
  expect(seen.stored).toBeGreaterThan(20);
  expect([...seen.errors]).toEqual(expect.arrayContaining(['Failure', 'UnexpectedRollbackError']));
  expect(['Failure', 'UnexpectedRollbackError', 'OptimisticLockError', 'FlushError']).toEqual(
    expect.arrayContaining([...seen.errors]),
  );
}, 600_000);
