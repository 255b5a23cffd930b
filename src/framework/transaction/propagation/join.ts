import { pendingChanges } from '../../flush/describe';
import type { Session } from '../../session/session';
import { flushesAtBoundaries } from '../../session/when-to-flush';
import type { TransactionOptions } from '../options';
import { callsForRollback, outcomeOf, unwrap } from '../completion/outcome';
import type { TransactionStatus } from '../status';

export type Work<T> = (session: Session) => T | Promise<T>;
export interface NamedOptions extends TransactionOptions {
  readonly name: string;
  /** It stands in for a transaction of TypeORM's own. */
  readonly isImplicit?: boolean;
}

/** Runs a method in its caller's transaction. It cannot roll that back, so a failure makes it rollback-only. */
export async function join<T>(outer: TransactionStatus, options: NamedOptions, work: Work<T>): Promise<T> {
  const { name, flushMode = outer.context.flushMode, readOnly = false, isolation } = options;
  const status = outer.inner({ name, scope: outer.place.scope, isOwner: false }, { flushMode });
  status.context.tracer.emit({
    type: 'join',
    readOnly,
    flushMode: status.context.flushMode,
    ...(isolation && { isolation }),
  });

  const outcome = await outcomeOf(() => status.enter(() => work(status.transaction.session)));
  if (callsForRollback(outcome, options)) status.markRollbackOnly(outcome.error);
  else if (!status.isOpen) await assertStored(status);
  return unwrap(outcome);
}

/** A method that nobody awaited may outlive the transaction. It must not then report work that was not stored. */
async function assertStored(status: TransactionStatus): Promise<void> {
  const { transaction, scope, context } = status;
  await transaction.committing;
  const isStored = transaction.state === 'committed' && !scope.undone;
  if (
    !isStored ||
    (flushesAtBoundaries(context) && pendingChanges(context.objects, context.database.mapping).length > 0)
  )
    status.assertOpen();
}
