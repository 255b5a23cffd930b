import { setImmediate } from 'node:timers/promises';
import { Checkpoint } from '../../objects/checkpoint';
import { unsettledPromises } from '../../objects/unsettled-promises';
import { holdConnection, send } from '../../session/use-connection';
import { flushAtSavepoint, flushesAtBoundaries } from '../../session/when-to-flush';
import { summariseError } from '../../trace/plain-value';
import { RollbackScope } from '../rollback-scope';
import type { NamedOptions, Work } from './join';
import { callsForRollback, type Outcome, outcomeOf, unexpectedRollback, unwrap } from '../completion/outcome';
import type { TransactionStatus } from '../status';
import { refuseUnflushed } from '../completion/unflushed';

/** Runs a method in a savepoint. It holds the connection throughout, so that no other branch writes into the savepoint. */
export async function nest<T>(outer: TransactionStatus, options: NamedOptions, work: Work<T>): Promise<T> {
  const promises = unsettledPromises(outer.context.objects);
  if (promises.length > 0) await Promise.allSettled(promises);
  const hasToWait = outer.context.queue.isHeld;
  const outcome = await holdConnection(outer.context, async () => {
    // The branch that had the connection is about to act on its result, and should do so ahead of the savepoint.
    if (hasToWait) await setImmediate();
    if (flushesAtBoundaries(outer.context)) await flushAtSavepoint(outer.context);
    else if (!outer.context.readOnly) refuseUnflushed(outer.context, options.name);
    return await inSavepoint(outer, options, work);
  });
  return unwrap(outcome);
}

async function inSavepoint<T>(
  outer: TransactionStatus,
  options: NamedOptions,
  work: Work<T>,
): Promise<Outcome<T>> {
  const { transaction, context } = outer;
  const { name, flushMode = context.flushMode, readOnly, isolation } = options;
  const scope = new RollbackScope(name, outer.scope);
  const savepoint = `SAVEPOINT flushpoint_${transaction.id}_${outer.place.depth + 1}`;

  // The checkpoint is taken last: what other branches assign until then is not this method's to undo.
  await send(context, { sql: savepoint });
  const checkpoint = new Checkpoint(context.objects);
  const queue = context.queue.inner();
  const checkpoints = [...context.checkpoints, checkpoint];
  const status = outer.inner({ name, scope, isOwner: true }, { flushMode, queue, checkpoints });
  status.context.tracer.emit({
    type: 'savepoint',
    ...(readOnly && { readOnly }),
    ...(isolation && { isolation }),
  });
  try {
    let outcome = await outcomeOf(() => status.enter(() => work(transaction.session)));
    if (!callsForRollback(outcome, options) && !scope.isRollbackRequested) {
      const released = await outcomeOf(() => release(status, savepoint));
      if (!('error' in released)) return outcome;
      outcome = released;
    }
    await undo(outer, status, savepoint, checkpoint);
    status.context.tracer.emit({
      type: 'rollback-to-savepoint',
      ...('error' in outcome && { error: summariseError(outcome.error) }),
    });
    return outcome;
  } finally {
    queue.close();
    checkpoint.close();
  }
}

/** Flushes first, so that a write which the database refuses fails this method and not its caller. */
async function release(status: TransactionStatus, savepoint: string): Promise<void> {
  const { scope, transaction } = status;
  await Promise.allSettled(unsettledPromises(status.context.objects));
  await holdConnection(status.context, async () => {
    const assertSound = () => {
      const failure = scope.failure ?? transaction.abortedBy;
      if (failure) throw unexpectedRollback(status.place.name, failure);
    };
    assertSound();
    await flushAtSavepoint(status.context);
    assertSound();
    await send(status.context, { sql: `RELEASE ${savepoint}` });
    scope.state = 'released';
    status.context.queue.close();
    status.context.tracer.emit({ type: 'release' });
  });
}

async function undo(
  outer: TransactionStatus,
  status: TransactionStatus,
  savepoint: string,
  checkpoint: Checkpoint,
): Promise<void> {
  const { scope, transaction } = status;
  scope.state = 'undone';
  if (!outer.isOpen) return;
  await transaction.connection.drain();
  try {
    await send(outer.context, { sql: `ROLLBACK TO ${savepoint}` });
    await send(outer.context, { sql: `RELEASE ${savepoint}` });
    outer.assertOpen();
  } catch (error) {
    // The savepoint's writes may still be there, so the caller must not commit. One that is undone already cannot.
    if (!outer.scope.undone) transaction.lose({ error, method: status.place.name });
    return;
  }
  checkpoint.restore();
}
