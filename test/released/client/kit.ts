import type { TransactionManager } from 'flushpoint';
import { flushMatchers, record, sweepFailures, withoutDatabase, withRollback } from 'flushpoint/testing';
import { isDeepStrictEqual } from 'node:util';
import { Book } from './library';
import { type Cases, outcomeOf, refuse, Refused } from './observe';
import { lend } from './transactions';

const context = { equals: isDeepStrictEqual };

async function sweep(manager: TransactionManager, work: () => unknown) {
  const result = await sweepFailures(manager, {
    setUp: () => manager.run((session) => session.query('UPDATE book SET copies = 2')),
    work,
    observe: () => manager.run(async (session) => (await session.get(Book, 1))?.copies),
  });
  const runs = result.runs.map(({ position, sql, error, state, outcome }) => ({
    ...{ position, state, outcome },
    verb: sql.split(' ')[0],
    failed: error instanceof Error,
  }));
  return { ...result, runs, passes: flushMatchers.toBeAtomic.call(context, result).pass };
}

export const kit: Cases = {
  async 'record and the matchers'(manager) {
    const trace = await record(manager, () => manager.run(lend));
    const passes = (name: keyof typeof flushMatchers, pattern?: unknown) =>
      Reflect.apply(flushMatchers[name], context, [trace, pattern]).pass;
    return {
      result: trace.result,
      reasons: trace.flushes.map(({ reason }) => reason),
      flushing: trace.statements.map(({ flushing }) => flushing),
      flushed: [{ reason: 'commit', times: 1 }, { reason: 'query' }].map((each) =>
        passes('toHaveFlushed', each),
      ),
      written: [{ operation: 'update', entity: 'Book', id: 1 }, { id: 2 }].map((each) =>
        passes('toHaveWritten', each),
      ),
      ended: [passes('toHaveCommitted', { name: 'lend' }), passes('toHaveRolledBack')],
      statements: [2, 3, ['SELECT', /^UPDATE/]].map((each) => passes('toHaveStatements', each)),
    };
  },

  'record expects a rejection': async (manager) => [
    (await record(manager, () => manager.run(refuse), { rejects: Refused })).error instanceof Refused,
    await outcomeOf(() => record(manager, () => manager.run(refuse))),
  ],

  'a sweep of one transaction': (manager) => sweep(manager, () => manager.run(lend)),
  'a sweep of two': (manager) => sweep(manager, () => manager.run(lend).then(() => manager.run(lend))),

  withRollback: (manager) =>
    withRollback(manager, async () => [await manager.run(lend), await manager.run(lend)]),

  async withoutDatabase() {
    const manager = withoutDatabase();
    const trace = await record(manager, () => manager.run({ name: 'outer' }, () => manager.run(() => 1)));
    const query = await outcomeOf(() => manager.run(lend));
    await manager.close();
    return [String(trace), query];
  },
};
