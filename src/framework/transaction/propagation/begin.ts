import { unlessAbandoned } from '../abandon';
import { runAfterwards } from '../completion/callbacks';
import { unwrap } from '../completion/outcome';
import type { ManagerContext } from '../manager-context';
import { observed } from '../observer';
import { attempt } from './attempt';
import type { NamedOptions, Work } from './join';
import { backOff, mayRetry } from './retry';

/** Runs a method in a transaction of its own, and again in a fresh one for as long as `retry` allows. */
export async function begin<T>(manager: ManagerContext, options: NamedOptions, work: Work<T>): Promise<T> {
  const { name, readOnly = false, retry = 0 } = options;
  for (let number = 1; ; number++) {
    const { transaction, state, outcome } = await observed(
      manager.observers,
      { name, readOnly, number },
      (flushObservers) => attempt(manager, options, work, { number, flushObservers }),
    );
    const isRetried =
      number <= retry &&
      state === 'rolled-back' &&
      'error' in outcome &&
      mayRetry(outcome.error, manager.database.dialect, options);
    if (!isRetried) {
      if (transaction?.callbacks.length) await unlessAbandoned(runAfterwards(transaction));
      return unwrap(outcome);
    }
    await backOff(number);
  }
}
