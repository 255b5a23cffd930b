import { ConnectionQueue } from '../../session/connection-queue';
import { summariseError } from '../../trace/plain-value';
import { unlessAbandoned } from '../abandon';
import { commit } from '../completion/commit';
import { callsForRollback, type Outcome, outcomeOf } from '../completion/outcome';
import type { ManagerContext } from '../manager-context';
import type { Ending, FlushObserver } from '../observer';
import { announceBegin } from '../plain/transaction-events';
import { TransactionStatus } from '../status';
import { timeoutError, Transaction } from '../transaction';
import { asksForReplica, connect, isolationOf } from './connect';
import type { NamedOptions, Work } from './join';

interface Ended<T> extends Ending {
  readonly outcome: Outcome<T>;
  /** Missing if it could not begin. */
  readonly transaction?: Transaction;
}

/** Runs a method in one physical transaction. It never rejects: a failure is in the outcome. */
export async function attempt<T>(
  manager: ManagerContext,
  options: NamedOptions,
  work: Work<T>,
  { number, flushObservers }: { number: number; flushObservers: readonly FlushObserver[] },
): Promise<Ended<T>> {
  const {
    name,
    timeout,
    readOnly = false,
    isImplicit = false,
    flushMode = manager.options.flushMode ?? 'auto',
  } = options;
  const startedAt = performance.now();
  let connection;
  try {
    connection = await connect(manager, options);
  } catch (error) {
    return { state: 'rolled-back', outcome: { error } };
  }
  const definition = { name, readOnly, isImplicit, timeout, startedAt, flushObservers };
  const transaction = new Transaction(manager, connection, definition, () => status.current.context);
  const status: TransactionStatus = new TransactionStatus(
    transaction,
    { name, scope: transaction.root, depth: 0, isOwner: true },
    { flushMode, autoFlush: true, queue: new ConnectionQueue(transaction), checkpoints: [] },
  );
  if (status.context.tracer.isOn) traceBegin(status, options, number);
  const outcome = await runToEnd(status, options, work);
  return { transaction, state: transaction.state, outcome };
}

function traceBegin(
  { transaction, context }: TransactionStatus,
  options: NamedOptions,
  attempt: number,
): void {
  const { manager, database, connection } = transaction;
  const isolation = isolationOf(manager, options);
  const couldBeEither = database.pool.replicas !== undefined || asksForReplica(manager, options);
  context.tracer.emit({
    type: 'begin',
    readOnly: context.readOnly,
    flushMode: context.flushMode,
    attempt,
    ...(isolation && { isolation }),
    ...(couldBeEither && { replica: connection.isReplica }),
  });
}

/** Whatever happens in here, the transaction is over and its connection is back when this resolves. */
async function runToEnd<T>(
  status: TransactionStatus,
  options: NamedOptions,
  work: Work<T>,
): Promise<Outcome<T>> {
  const { transaction } = status;
  const { connection, manager, definition } = transaction;
  const running = unlessAbandoned(runAndCommit(status, options, work));
  const alarm = definition.timeout === undefined ? undefined : alarmFor(transaction, definition.timeout);
  let outcome = await (alarm ? Promise.race([running, alarm.rung]) : running);

  const emit = (type: 'commit' | 'unknown-outcome' | 'rollback') => {
    if (status.context.tracer.isOn)
      status.context.tracer.emit({
        type,
        ...('error' in outcome && { error: summariseError(outcome.error) }),
      });
  };
  if (transaction.state === 'committed') {
    emit('commit');
  } else if (transaction.state === 'unknown') {
    connection.distrust();
    emit('unknown-outcome');
  } else {
    // A statement that was ended for the timeout fails with an error of its own.
    if (transaction.isOverdue && 'error' in outcome) outcome = { error: timeoutError(definition) };
    // The rollback of an overdue transaction ends its statement itself, and a late alarm would end the ROLLBACK.
    if (transaction.isOverdue) alarm?.cancel();
    await rollBack(transaction);
    emit('rollback');
  }
  alarm?.cancel();
  await connection.release().catch(manager.report);
  return outcome;
}

async function runAndCommit<T>(
  status: TransactionStatus,
  options: NamedOptions,
  work: Work<T>,
): Promise<Outcome<T>> {
  const { manager, definition, database, session } = status.transaction;
  const { onBegin } = manager.options;
  try {
    if (onBegin && !definition.isImplicit) {
      const { name, readOnly } = definition;
      await status.enter(() => onBegin({ name, readOnly, query: session.query.bind(session) }));
    }
    if (database.dataSource.subscribers.length > 0) await announceBegin(status);
    const outcome = await outcomeOf(() => status.enter(() => work(session)));
    if (!callsForRollback(outcome, options)) await commit(status);
    return outcome;
  } catch (error) {
    return { error };
  }
}

async function rollBack(transaction: Transaction): Promise<void> {
  const { connection, objects, manager } = transaction;
  // From here on, work that is still on its way is refused.
  transaction.state = 'rolled-back';
  if (transaction.isOverdue) await connection.interrupt();
  await connection.rollback().catch(manager.report);
  objects.undoLog.undo();
}

/** Rings when the time is up, unless COMMIT has been sent: ending that would only make its outcome unknown. */
function alarmFor(transaction: Transaction, timeout: number) {
  let timer: NodeJS.Timeout | undefined;
  const rung = new Promise<Outcome<never>>((resolve) => {
    const ring = () => {
      if (transaction.state === 'rolled-back') void transaction.connection.interrupt();
      if (transaction.state !== 'open' && transaction.state !== 'lost') return;
      transaction.expire();
      resolve({ error: timeoutError(transaction.definition) });
    };
    timer = setTimeout(ring, Math.max(0, transaction.definition.startedAt + timeout - performance.now()));
  });
  return {
    rung,
    cancel: () => {
      clearTimeout(timer);
    },
  };
}
