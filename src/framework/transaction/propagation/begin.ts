import type { Connection } from '../../database/connection';
import type { Isolation } from '../../database/dialects/dialect';
import { ConnectionQueue } from '../../session/connection-queue';
import { summariseError } from '../../trace/plain-value';
import { runAfterwards } from '../completion/callbacks';
import { commit } from '../completion/commit';
import type { ManagerContext } from '../manager-context';
import type { Named, Work } from './join';
import { callsForRollback, type Outcome, outcomeOf, unwrap } from '../completion/outcome';
import { announceBegin } from '../plain/transaction-events';
import { backOff, isConflict } from './retry';
import { TransactionStatus } from '../status';
import { sourceOf } from './suspension';
import { timeoutError, Transaction } from '../transaction';

/** Runs a method in a transaction of its own, and again in a fresh one for as long as `retry` allows. */
export async function begin<T>(manager: ManagerContext, options: Named, work: Work<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const status = await open(manager, options);
    const { transaction, context } = status;
    context.tracer.emit({ type: 'begin', readOnly: context.readOnly, flushMode: context.flushMode, attempt });
    const outcome = await runToEnd(status, options, work);
    const isRetried =
      attempt <= (options.retry ?? 0) &&
      transaction.state === 'rolled-back' &&
      'error' in outcome &&
      isConflict(outcome.error, manager.database.dialect);
    if (!isRetried) {
      if (transaction.callbacks.length > 0) await runAfterwards(transaction);
      return unwrap(outcome);
    }
    await backOff(attempt);
  }
}

async function open(manager: ManagerContext, options: Named): Promise<TransactionStatus> {
  const {
    name,
    timeout,
    readOnly = false,
    isImplicit = false,
    flushMode = manager.options.flushMode ?? 'auto',
  } = options;
  const startedAt = performance.now();
  const connection = await connect(manager, options);
  const definition = { name, readOnly, isImplicit, timeout, startedAt };
  const transaction = new Transaction(manager, connection, definition, () => status.current.context);
  const status: TransactionStatus = new TransactionStatus(
    transaction,
    { name, scope: transaction.root, depth: 0, isOwner: true },
    { flushMode, autoFlush: true, queue: new ConnectionQueue(transaction), checkpoints: [] },
  );
  return status;
}

async function connect(manager: ManagerContext, options: Named): Promise<Connection> {
  const { database } = manager;
  const { timeout, readOnly = false } = options;
  const isolation =
    options.isolation ??
    manager.options.isolation ??
    (database.dataSource.options as { isolationLevel?: Isolation }).isolationLevel;
  const isTimeoutFirst = timeout !== undefined && timeout < manager.acquireTimeout;
  const patience = isTimeoutFirst
    ? { milliseconds: timeout, expired: () => timeoutError({ name: options.name, timeout }) }
    : manager.patienceOf(options.name);
  const connection = await sourceOf(database).acquire(patience);
  try {
    await connection.begin({ readOnly, isolation, patience, timeout });
    return connection;
  } catch (error) {
    await connection.release().catch(manager.report);
    throw error;
  }
}

/** Whatever happens in here, the transaction is over and its connection is back when this resolves. */
async function runToEnd<T>(status: TransactionStatus, options: Named, work: Work<T>): Promise<Outcome<T>> {
  const { transaction } = status;
  const { connection, manager, definition } = transaction;
  const running = runAndCommit(status, options, work);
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
  options: Named,
  work: Work<T>,
): Promise<Outcome<T>> {
  const outcome = await outcomeOf(async () => {
    if (status.context.database.dataSource.subscribers.length > 0) await announceBegin(status);
    return await status.enter(() => work(status.transaction.session));
  });
  if (callsForRollback(outcome, options)) return outcome;
  const committed = await outcomeOf(() => commit(status));
  return 'error' in committed ? committed : outcome;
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
