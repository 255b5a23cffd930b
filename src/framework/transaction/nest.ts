import { setImmediate } from 'node:timers/promises';
import { Checkpoint } from '../session/checkpoint';
import { unsettledPromises } from '../session/lazy-relations';
import { summariseError } from '../trace/plain-value';
import { Boundary } from './boundary';
import type { Named, Work } from './join';
import { callsForRollback, type Outcome, outcomeOf, unexpectedRollback, unwrap } from './outcome';
import type { Scope } from './scope';
import { Turn } from './turn';
import { refuseUnflushed } from './unflushed';

/** Runs a method in a savepoint. It keeps the turn throughout, so that no other branch writes into the savepoint. */
export async function nest<T>(outer: Scope, options: Named, work: Work<T>): Promise<T> {
  const promises = unsettledPromises(outer.objects);
  if (promises.length > 0) await Promise.allSettled(promises);
  const hasToWait = outer.traits.turn.live.lock.isHeld;
  return outer.inTurn(async () => {
    // The branch that had the turn is about to act on its result, and should do so ahead of the savepoint.
    if (hasToWait) await setImmediate();
    if (outer.flushMode !== 'manual') await outer.flushInTurn({ reason: 'savepoint' });
    else if (!outer.readOnly) refuseUnflushed(outer, options.name);
    return unwrap(await inSavepoint(outer, options, work));
  });
}

async function inSavepoint<T>(outer: Scope, options: Named, work: Work<T>): Promise<Outcome<T>> {
  const { transaction, traits } = outer;
  const { name, flushMode = traits.flushMode } = options;
  const boundary = new Boundary(name, outer.boundary);
  const turn = new Turn(traits.turn.live);
  const scope = outer.with({ boundary, turn, name, flushMode, depth: traits.depth + 1, isOwner: true });
  const savepoint = `SAVEPOINT flushpoint_${transaction.id}_${scope.traits.depth}`;

  // The checkpoint is taken last: what other branches assign until then is not this method's to undo.
  await outer.send({ sql: savepoint });
  const checkpoint = new Checkpoint(outer.objects);
  const level = transaction.savepoints.push(boundary) - 1;
  scope.emit({ type: 'savepoint' });
  try {
    let outcome = await outcomeOf(() => scope.enter(() => work(traits.session)));
    if (!callsForRollback(outcome, options) && !boundary.isRollbackRequested) {
      const released = await outcomeOf(() => release(scope, savepoint));
      if (!('error' in released)) return outcome;
      outcome = released;
    }
    await undo(outer, scope, savepoint, checkpoint);
    scope.emit({
      type: 'rollback-to-savepoint',
      ...('error' in outcome && { error: summariseError(outcome.error) }),
    });
    return outcome;
  } finally {
    turn.isOver = true;
    checkpoint.close();
    if (transaction.savepoints[level] === boundary) transaction.savepoints.length = level;
  }
}

/** Flushes first, so that a write which the database refuses fails this method and not its caller. */
async function release(scope: Scope, savepoint: string): Promise<void> {
  const { boundary, transaction } = scope;
  await Promise.allSettled(unsettledPromises(scope.objects));
  await scope.inTurn(async () => {
    const assertSound = () => {
      const failure = boundary.failure ?? transaction.abortedBy;
      if (failure) throw unexpectedRollback(scope.name, failure);
    };
    assertSound();
    if (scope.flushMode !== 'manual') await scope.flushInTurn({ reason: 'savepoint' });
    assertSound();
    await scope.send({ sql: `RELEASE ${savepoint}` });
    boundary.state = 'released';
    scope.traits.turn.isOver = true;
    scope.emit({ type: 'release' });
  });
}

async function undo(outer: Scope, scope: Scope, savepoint: string, checkpoint: Checkpoint): Promise<void> {
  const { boundary, transaction } = scope;
  boundary.state = 'undone';
  if (!outer.isOpen) return;
  await transaction.connection.drain();
  try {
    await outer.send({ sql: `ROLLBACK TO ${savepoint}` });
    await outer.send({ sql: `RELEASE ${savepoint}` });
    outer.assertOpen();
  } catch (error) {
    // The savepoint's writes may still be there, so the caller must not commit. One that is undone already cannot.
    if (!outer.boundary.undone) transaction.lose({ error, method: scope.name });
    return;
  }
  checkpoint.restore();
  for (const action of boundary.amendments) action();
}
