import type { ChangeSet } from '../flush/find/change-set';
import type { FlushReason } from '../trace/events';
import type { Outcome } from './completion/outcome';
import type { State } from './transaction';

export interface Attempt {
  readonly name: string;
  readonly readOnly: boolean;
  /** 1, unless this is a retry. */
  readonly number: number;
}

export interface Ending {
  readonly state: State;
  readonly outcome: Outcome<unknown>;
}

export type FlushObserver = (
  reason: FlushReason,
  changes: ChangeSet,
  write: () => Promise<void>,
) => Promise<void>;

/**
 * Runs around each attempt at a transaction, from the wait for its connection to the end. Unlike a trace listener
 * it can time the work and give it a context, and nothing has to be described for it.
 */
export type Observer = <T extends Ending>(
  attempt: Attempt,
  run: (observeFlush: FlushObserver) => Promise<T>,
) => Promise<T>;

/** Runs an attempt inside all the observers, the first outermost. */
export function observed<T extends Ending>(
  [first, ...rest]: Iterable<Observer>,
  attempt: Attempt,
  run: (flushObservers: readonly FlushObserver[]) => Promise<T>,
): Promise<T> {
  if (!first) return run([]);
  return first(attempt, (own) => observed(rest, attempt, (others) => run([own, ...others])));
}
