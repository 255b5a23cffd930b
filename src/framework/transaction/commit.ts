import { messageOf, UnknownOutcomeError } from '../errors';
import { isEmpty } from '../flush/change-set';
import { findChanges } from '../flush/find-changes';
import { endlessListeners, flush, MOST_ROUNDS } from '../flush/flush';
import { unsettledPromises } from '../session/lazy-relations';
import { hasBeforeCommit, runBeforeCommit } from './callbacks';
import { unexpectedRollback } from './outcome';
import type { Scope } from './scope';
import type { Transaction } from './transaction';
import { discardUnflushed } from './unflushed';

const AT_COMMIT = { reason: 'commit' } as const;

/**
 * Runs the before-commit callbacks, flushes and commits. Each step can give the others more to do, and so can a
 * branch that nobody awaited, so COMMIT is sent only at a moment when nothing at all is left.
 */
export async function commit(scope: Scope): Promise<void> {
  const { transaction, objects, database } = scope;
  const awaited = new Set<Promise<unknown>>();
  const unawaited = () => unsettledPromises(objects).filter((promise) => !awaited.has(promise));

  for (let round = 1; mayCommit(transaction); round++) {
    if (round > MOST_ROUNDS) throw endlessListeners(scope, AT_COMMIT);
    if (hasBeforeCommit(transaction)) await runBeforeCommit(scope);
    for (const promise of unawaited()) {
      awaited.add(promise);
      await promise.catch(() => undefined);
    }
    await scope.inTurn(async () => {
      if (!mayCommit(transaction)) return;
      if (transaction.isPartlyUnseen) await assertAlive(scope);
      const changes = scope.flushMode === 'manual' ? undefined : findChanges(objects, database);
      if (changes && !isEmpty(changes)) await flush(scope, AT_COMMIT, changes);
      else if (!hasBeforeCommit(transaction) && unawaited().length === 0) await sendCommit(scope);
    });
  }
}

/** False once it has committed, or if its owner has asked for a rollback. Throws if anybody else has doomed it. */
function mayCommit({ state, root, abortedBy, traits }: Transaction): boolean {
  if (state === 'committed' || root.isRollbackRequested) return false;
  const failure = root.failure ?? abortedBy;
  if (failure) throw unexpectedRollback(traits.name, failure);
  return true;
}

/** PostgreSQL answers the COMMIT of a failed transaction with a rollback and no error, but it refuses a query. */
async function assertAlive(scope: Scope): Promise<void> {
  await scope.send({ sql: 'SELECT 1' }).catch((error: unknown) => {
    throw unexpectedRollback(scope.name, { error, method: "a statement on the driver's own connection" });
  });
}

async function sendCommit(scope: Scope): Promise<void> {
  const { transaction } = scope;
  if (scope.flushMode === 'manual') discardUnflushed(scope);
  transaction.state = 'committing';
  const answered = transaction.connection.commit().then(
    () => {
      transaction.state = 'committed';
    },
    (error: unknown) => {
      // A read-only transaction has stored nothing either way.
      const isUnknown = !scope.readOnly && transaction.connection.mayHaveCommitted(error);
      transaction.state = isUnknown ? 'unknown' : 'rolled-back';
      throw isUnknown ? unknownOutcome(scope.name, error) : error;
    },
  );
  transaction.committing = answered.catch(() => undefined);
  await answered;
}

function unknownOutcome(name: string, cause: unknown): UnknownOutcomeError {
  return new UnknownOutcomeError(
    `Cannot tell whether ${name} has committed: the connection failed during COMMIT (${messageOf(cause)}), so the outcome is unknown. ` +
      'Read the data to find out before you repeat the call.',
    { cause },
  );
}
