import type { Session } from '../session/session';
import type { TransactionOptions } from './options';
import { callsForRollback, outcomeOf, unwrap } from './outcome';
import type { Scope } from './scope';

export type Work<T> = (session: Session) => T | Promise<T>;
export interface Named extends TransactionOptions {
  readonly name: string;
  /** It stands in for a transaction of TypeORM's own. */
  readonly isImplicit?: boolean;
}

/** Runs a method in its caller's transaction. It cannot roll that back, so a failure dooms it. */
export async function join<T>(outer: Scope, options: Named, work: Work<T>): Promise<T> {
  const { name, flushMode = outer.traits.flushMode, readOnly = false } = options;
  const scope = outer.with({ name, flushMode, depth: outer.traits.depth + 1, isOwner: false });
  scope.emit({ type: 'join', readOnly, flushMode: scope.flushMode });

  const outcome = await outcomeOf(() => scope.enter(() => work(scope.traits.session)));
  if (callsForRollback(outcome, options)) scope.doom(outcome.error);
  else if (!scope.isOpen) await assertStored(scope);
  return unwrap(outcome);
}

/** A method that nobody awaited may outlive the transaction. It must not then report work that was not stored. */
async function assertStored(scope: Scope): Promise<void> {
  const { transaction, boundary } = scope;
  await transaction.committing;
  const isStored = transaction.state === 'committed' && !boundary.undone;
  if (!isStored || (scope.flushMode !== 'manual' && scope.pendingChanges().length > 0)) scope.assertOpen();
}
