import type { Connection } from '../database/connection';
import type { Isolation } from '../database/dialects/dialect';
import { manageLazyRelations } from '../session/lazy-relations';
import { UnitOfWork } from '../session/unit-of-work';
import { summariseError } from '../trace/plain-value';
import { runAfterwards } from './callbacks';
import { commit } from './commit';
import type { Host } from './host';
import type { Named, Work } from './join';
import { callsForRollback, type Outcome, outcomeOf, unwrap } from './outcome';
import { announceBegin } from './plain/transaction-events';
import { backOff, isConflict } from './retry';
import { Scope } from './scope';
import { sourceOf } from './suspension';
import { timeoutError, Transaction } from './transaction';
import { Turn } from './turn';

/** Runs a method in a transaction of its own, and again in a fresh one for as long as `retry` allows. */
export async function begin<T>(host: Host, options: Named, work: Work<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const scope = await open(host, options);
    const { transaction } = scope;
    scope.emit({ type: 'begin', readOnly: scope.readOnly, flushMode: scope.flushMode, attempt });
    const outcome = await runToEnd(scope, options, work);
    const isRetried =
      attempt <= (options.retry ?? 0) &&
      transaction.state === 'rolled-back' &&
      'error' in outcome &&
      isConflict(outcome.error, host.database.dialect);
    if (!isRetried) {
      if (transaction.callbacks.length > 0) await runAfterwards(transaction);
      return unwrap(outcome);
    }
    await backOff(attempt);
  }
}

async function open(host: Host, options: Named): Promise<Scope> {
  const {
    name,
    timeout,
    readOnly = false,
    isImplicit = false,
    flushMode = host.options.flushMode ?? 'auto',
  } = options;
  const startedAt = performance.now();
  const connection = await connect(host, options);
  const current = () => scope.current;
  const transaction = new Transaction(host, connection, {
    name,
    readOnly,
    isImplicit,
    timeout,
    startedAt,
    onManage: (entry) => {
      manageLazyRelations(entry, current);
    },
  });
  const session = new UnitOfWork(current);
  const scope: Scope = new Scope({
    transaction,
    session,
    boundary: transaction.root,
    turn: new Turn(),
    name,
    depth: 0,
    flushMode,
    autoFlush: true,
    isOwner: true,
  });
  return scope;
}

async function connect(host: Host, options: Named): Promise<Connection> {
  const { database } = host;
  const { timeout, readOnly = false } = options;
  const isolation =
    options.isolation ??
    host.options.isolation ??
    (database.dataSource.options as { isolationLevel?: Isolation }).isolationLevel;
  const isTimeoutFirst = timeout !== undefined && timeout < host.acquireTimeout;
  const patience = isTimeoutFirst
    ? { milliseconds: timeout, expired: () => timeoutError({ name: options.name, timeout }) }
    : host.patienceOf(options.name);
  const connection = await sourceOf(database).acquire(patience);
  try {
    await connection.begin({ readOnly, isolation, patience, timeout });
    return connection;
  } catch (error) {
    await connection.release().catch(host.report);
    throw error;
  }
}

/** Whatever happens in here, the transaction is over and its connection is back when this resolves. */
async function runToEnd<T>(scope: Scope, options: Named, work: Work<T>): Promise<Outcome<T>> {
  const { transaction } = scope;
  const { connection, host, traits } = transaction;
  const running = runAndCommit(scope, options, work);
  const alarm = traits.timeout === undefined ? undefined : alarmFor(transaction, traits.timeout);
  let outcome = await (alarm ? Promise.race([running, alarm.rung]) : running);

  const emit = (type: 'commit' | 'unknown-outcome' | 'rollback') => {
    if (scope.isTraced)
      scope.emit({ type, ...('error' in outcome && { error: summariseError(outcome.error) }) });
  };
  if (transaction.state === 'committed') {
    emit('commit');
  } else if (transaction.state === 'unknown') {
    connection.distrust();
    emit('unknown-outcome');
  } else {
    // A statement that was ended for the timeout fails with an error of its own.
    if (transaction.isOverdue && 'error' in outcome) outcome = { error: timeoutError(traits) };
    // The rollback of an overdue transaction ends its statement itself, and a late alarm would end the ROLLBACK.
    if (transaction.isOverdue) alarm?.cancel();
    await rollBack(transaction);
    emit('rollback');
  }
  alarm?.cancel();
  await connection.release().catch(host.report);
  return outcome;
}

async function runAndCommit<T>(scope: Scope, options: Named, work: Work<T>): Promise<Outcome<T>> {
  const outcome = await outcomeOf(async () => {
    if (scope.database.dataSource.subscribers.length > 0) await announceBegin(scope);
    return await scope.enter(() => work(scope.traits.session));
  });
  if (callsForRollback(outcome, options)) return outcome;
  const committed = await outcomeOf(() => commit(scope));
  return 'error' in committed ? committed : outcome;
}

async function rollBack(transaction: Transaction): Promise<void> {
  const { connection, objects, host } = transaction;
  // From here on, work that is still on its way is refused.
  transaction.state = 'rolled-back';
  if (transaction.isOverdue) await connection.interrupt();
  await connection.rollback().catch(host.report);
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
      resolve({ error: timeoutError(transaction.traits) });
    };
    timer = setTimeout(ring, Math.max(0, transaction.traits.startedAt + timeout - performance.now()));
  });
  return {
    rung,
    cancel: () => {
      clearTimeout(timer);
    },
  };
}
