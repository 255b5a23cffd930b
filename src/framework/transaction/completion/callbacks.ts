import type { TransactionStatus } from '../status';
import type { Callback, Transaction } from '../transaction';

const isBeforeCommit = ({ moment }: Callback) => moment === 'beforeCommit';

export function hasBeforeCommit({ callbacks }: Transaction): boolean {
  return callbacks.some(isBeforeCommit);
}

/** Runs them in order, inside the transaction, those that they add included. */
export async function runBeforeCommit(status: TransactionStatus): Promise<void> {
  const { callbacks } = status.transaction;
  for (let index = 0; index < callbacks.length;) {
    const callback = callbacks[index];
    if (callback && isBeforeCommit(callback)) {
      callbacks.splice(index, 1);
      if (!callback.scope.undone) await status.enter(callback.work);
    } else {
      index++;
    }
  }
}

/** Runs those that fit how their own work ended: what was registered in an undone savepoint has rolled back. */
export async function runAfterwards({ callbacks, state, manager, database }: Transaction): Promise<void> {
  if (state === 'unknown') return;
  // A replica may not have what was just committed.
  const { replicas } = database.pool;
  for (const { moment, scope, work } of callbacks) {
    if (moment !== (state === 'committed' && !scope.undone ? 'afterCommit' : 'afterRollback')) continue;
    try {
      await (replicas ? replicas.avoid(work) : work());
    } catch (error) {
      manager.report(error);
    }
  }
}
