import { ConfigurationError, NoTransactionError, PropagationError } from '../../errors';
import { UnitOfWork } from '../../session/unit-of-work';
import { begin } from './begin';
import type { ManagerContext } from '../manager-context';
import { join, type NamedOptions, type Work } from './join';
import { nest } from './nest';
import { ACTIONS } from './propagation';
import { currentStatus } from '../current';
import type { TransactionStatus } from '../status';
import { suspend } from './suspension';

/** The one place that decides what a transactional call does about the transaction of its caller. */
export async function propagate<T>(
  manager: ManagerContext,
  options: NamedOptions,
  work: Work<T>,
): Promise<T> {
  const { database } = manager;
  const { name, propagation = 'required' } = options;
  const found = currentStatus.statusOf(database);
  if (found?.transaction.state === 'committing') await found.transaction.committing;
  const current = found?.isOpen ? found : undefined;
  if (found && !current && propagation !== 'requires-new') refuseAfterRollback(found, name);

  const action = ACTIONS[propagation][current ? 'inside' : 'outside'];
  if (current && action === 'join') return await join(current, options, work);
  if (current && action === 'nest') return await nest(current, options, work);
  if (action === 'refuse') {
    const [what, advice] = current
      ? [`it was called inside ${current.place.name}`, 'outside a transaction']
      : ['there is no transaction', 'from a transactional method'];
    throw new PropagationError(
      `Cannot run ${name}: its propagation is '${propagation}', and ${what}. Call it ${advice}.`,
    );
  }
  if (current && database.dialect.singleConnection) {
    throw new PropagationError(
      `Cannot run ${name} as '${propagation}' inside ${current.place.name}: SQLite has one connection, so an open transaction cannot be suspended. ` +
        "Use 'nested', or run it in afterCommit or afterRollback.",
    );
  }
  return await suspend(database, () =>
    action === 'begin'
      ? beginTracked(manager, options, work)
      : work(new UnitOfWork(() => statusFor(manager, `the session in ${name}`).context)),
  );
}

/** The running status, for something that cannot do without one. */
export function statusFor({ database }: ManagerContext, what: string): TransactionStatus {
  const status = currentStatus.statusOf(database);
  if (!status)
    throw new NoTransactionError(
      `Cannot use ${what}: there is no transaction. Call it from a @Transactional method, or inside run().`,
    );
  status.assertOpen();
  return status;
}

/** What is left over from work that failed must not be stored by a transaction of its own. */
function refuseAfterRollback({ transaction, scope }: TransactionStatus, name: string): void {
  if (transaction.state !== 'committed' || scope.undone) throw transaction.endedError(scope, name);
}

async function beginTracked<T>(manager: ManagerContext, options: NamedOptions, work: Work<T>): Promise<T> {
  if (manager.isClosed)
    throw new ConfigurationError(`Cannot run ${options.name}: its TransactionManager is closed.`);
  if (!manager.database.dataSource.isInitialized) {
    throw new ConfigurationError(
      `Cannot run ${options.name}: the data source is not connected. Await dataSource.initialize() first.`,
    );
  }
  const running = begin(manager, options, work);
  manager.running.add(running);
  try {
    return await running;
  } finally {
    manager.running.delete(running);
  }
}
