import { noteSource } from '../../database/violations/source';
import { messageOf, UnknownOutcomeError } from '../../errors';
import { endlessListeners, MOST_ROUNDS } from '../../flush/cause';
import { unsettledPromises } from '../../objects/unsettled-promises';
import { holdConnection, send } from '../../session/use-connection';
import { flushAtCommit, flushesAtBoundaries } from '../../session/when-to-flush';
import { hasBeforeCommit, runBeforeCommit } from './callbacks';
import { unexpectedRollback } from './outcome';
import type { TransactionStatus } from '../status';
import type { Transaction } from '../transaction';
import { discardUnflushed } from './unflushed';

/**
 * Runs the before-commit callbacks, flushes and commits. Each step can give the others more to do, and so can a
 * branch that nobody awaited, so COMMIT is sent only at a moment when nothing at all is left.
 */
export async function commit(status: TransactionStatus): Promise<void> {
  const { transaction, context } = status;
  const awaited = new Set<Promise<unknown>>();
  const unawaited = () => unsettledPromises(context.objects).filter((promise) => !awaited.has(promise));

  for (let round = 1; mayCommit(transaction); round++) {
    if (round > MOST_ROUNDS) throw endlessListeners({ method: context.method, reason: 'commit' });
    if (hasBeforeCommit(transaction)) await runBeforeCommit(status);
    for (const promise of unawaited()) {
      awaited.add(promise);
      await promise.catch(() => undefined);
    }
    await holdConnection(context, async () => {
      if (!mayCommit(transaction)) return;
      if (transaction.mayHaveUnseenFailure) await assertAlive(status);
      const flushing = flushAtCommit(context);
      if (flushing) await flushing;
      else if (!hasBeforeCommit(transaction) && unawaited().length === 0) await sendCommit(status);
    });
  }
}

/** False once it has committed, or if its owner has asked for a rollback. Throws if anybody else has made it rollback-only. */
function mayCommit({ state, root, abortedBy, definition }: Transaction): boolean {
  if (state === 'committed' || root.isRollbackRequested) return false;
  const failure = root.failure ?? abortedBy;
  if (failure) throw unexpectedRollback(definition.name, failure);
  return true;
}

/** PostgreSQL answers the COMMIT of a failed transaction with a rollback and no error, but it refuses a query. */
async function assertAlive(status: TransactionStatus): Promise<void> {
  await send(status.context, { sql: 'SELECT 1' }).catch((error: unknown) => {
    throw unexpectedRollback(status.place.name, {
      error,
      method: "a statement on the driver's own connection",
    });
  });
}

async function sendCommit(status: TransactionStatus): Promise<void> {
  const { transaction } = status;
  if (!flushesAtBoundaries(status.context)) discardUnflushed(status.context, transaction.manager.options);
  transaction.state = 'committing';
  const answered = transaction.connection.commit().then(
    () => {
      transaction.state = 'committed';
    },
    (error: unknown) => {
      noteSource(error, transaction.database.dataSource);
      // A read-only transaction has stored nothing either way.
      const isUnknown = !status.context.readOnly && transaction.connection.mayHaveCommitted(error);
      transaction.state = isUnknown ? 'unknown' : 'rolled-back';
      throw isUnknown ? unknownOutcome(status.place.name, error) : error;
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
