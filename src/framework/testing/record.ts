import { AsyncLocalStorage } from 'node:async_hooks';
import type { TraceEvent } from '../trace/events';
import { renderTimeline } from '../trace/timeline';
import type { ErrorClass } from '../transaction/options';
import { outcomeOf } from '../transaction/completion/outcome';
import type { TransactionManager } from '../transaction/transaction-manager';
import { Trace } from './trace';

export interface RecordOptions {
  /** The class of the error that the work has to reject with. Without it, the work has to resolve. */
  rejects?: ErrorClass;
}

/** The recordings that the running code belongs to. */
const recordings = new AsyncLocalStorage<readonly object[]>();

/**
 * Runs `work` and returns what its transactions did. Whatever else runs at the same time is left out. If the work
 * does not end as expected this rejects, so that a crash never passes for "nothing was flushed".
 *
 * @example
 * const trace = await record(transactions, () => manager.update(dto), { rejects: LastNameTakenError });
 * expect(trace).not.toHaveFlushed({ reason: 'query' });
 */
export function record<T>(transactions: TransactionManager, work: () => T | Promise<T>): Promise<Trace<T>>;
export function record<T>(
  transactions: TransactionManager,
  work: () => T | Promise<T>,
  options: RecordOptions,
): Promise<Trace<T | undefined>>;
export async function record(
  transactions: TransactionManager,
  work: () => unknown,
  { rejects }: RecordOptions = {},
): Promise<Trace> {
  const events: TraceEvent[] = [];
  const unsubscribe = transactions.subscribe((event) => {
    if (recordings.getStore()?.includes(events)) events.push(event);
  });
  const outcome = await recordings.run([...(recordings.getStore() ?? []), events], () => outcomeOf(work));
  unsubscribe();

  if ('error' in outcome) {
    if (rejects && outcome.error instanceof rejects) return new Trace(events, undefined, outcome.error);
    throw outcome.error;
  }
  if (rejects)
    throw new Error(
      `Expected the work to reject with ${rejects.name}, but it resolved.\n\n${renderTimeline(events)}`,
    );
  return new Trace(events, outcome.value, undefined);
}
