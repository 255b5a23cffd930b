import { databaseOf } from '../database/database';
import type { TraceEvent } from '../trace/events';
import { renderTimeline } from '../trace/timeline';
import type { ErrorClass } from '../transaction/options';
import { outcomeOf } from '../transaction/completion/outcome';
import { watchOutside } from '../transaction/plain/trace-outside';
import type { TransactionManager } from '../transaction/transaction-manager';
import { Scope, type ScopeOption } from './scope';
import { StatementReader } from './sql/statement-reader';
import { Trace } from './trace';

export interface RecordOptions extends ScopeOption {
  /** The class of the error that the work has to reject with. Without it, the work has to resolve. */
  rejects?: ErrorClass;
}

/**
 * Runs `work` and returns what it did, in transactions and outside them. If the work does not end as expected
 * this rejects, so that a crash never passes for "nothing was flushed".
 *
 * @example
 * const trace = await record(transactions, () => manager.update(dto), { rejects: LastNameTakenError });
 * expect(trace).not.toHaveFlushed({ reason: 'query' });
 */
export function record<T>(
  transactions: TransactionManager,
  work: () => T | Promise<T>,
  options?: ScopeOption & { rejects?: undefined },
): Promise<Trace<T>>;
export function record<T>(
  transactions: TransactionManager,
  work: () => T | Promise<T>,
  options: RecordOptions,
): Promise<Trace<T | undefined>>;
export async function record(
  transactions: TransactionManager,
  work: () => unknown,
  { rejects, scope: kind }: RecordOptions = {},
): Promise<Trace> {
  const events: TraceEvent[] = [];
  const scope = new Scope(kind);
  const note = (event: TraceEvent) => scope.isCurrent && events.push(event);
  const stops = [transactions.subscribe(note), watchOutside(databaseOf(transactions.dataSource), note)];
  const outcome = await scope.run(() => outcomeOf(work));
  for (const stop of stops) stop();

  const reader = new StatementReader(transactions.dataSource);
  if ('error' in outcome) {
    if (rejects && outcome.error instanceof rejects)
      return new Trace(events, reader, undefined, outcome.error);
    throw outcome.error;
  }
  if (rejects)
    throw new Error(
      `Expected the work to reject with ${rejects.name}, but it resolved.\n\n${renderTimeline(new Trace(events, reader, undefined, undefined).events, { values: true })}`,
    );
  return new Trace(events, reader, outcome.value, undefined);
}
