import type { Scope } from './scope';
import type { Callback, Transaction } from './transaction';

const isBeforeCommit = ({ moment }: Callback) => moment === 'beforeCommit';

export function hasBeforeCommit({ callbacks }: Transaction): boolean {
  return callbacks.some(isBeforeCommit);
}

/** Runs them in order, inside the transaction, those that they add included. */
export async function runBeforeCommit(scope: Scope): Promise<void> {
  const { callbacks } = scope.transaction;
  for (let index = 0; index < callbacks.length;) {
    const callback = callbacks[index];
    if (callback && isBeforeCommit(callback)) {
      callbacks.splice(index, 1);
      if (!callback.boundary.undone) await scope.enter(callback.work);
    } else {
      index++;
    }
  }
}

/** Runs those that fit how their own work ended: what was registered in an undone savepoint has rolled back. */
export async function runAfterwards({ callbacks, state, host }: Transaction): Promise<void> {
  if (state === 'unknown') return;
  for (const { moment, boundary, work } of callbacks) {
    if (moment !== (state === 'committed' && !boundary.undone ? 'afterCommit' : 'afterRollback')) continue;
    try {
      await work();
    } catch (error) {
      host.report(error);
    }
  }
}
