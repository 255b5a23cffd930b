import { ConfigurationError, NoTransactionError, PropagationError } from '../errors';
import { UnitOfWork } from '../session/unit-of-work';
import { begin } from './begin';
import type { Host } from './host';
import { join, type Named, type Work } from './join';
import { nest } from './nest';
import { ACTIONS } from './propagation';
import { context, type Scope } from './scope';
import { suspend } from './suspension';

/** The one place that decides what a transactional call does about the transaction of its caller. */
export async function propagate<T>(host: Host, options: Named, work: Work<T>): Promise<T> {
  const { database } = host;
  const { name, propagation = 'required' } = options;
  const found = context.scopeOf(database);
  if (found?.transaction.state === 'committing') await found.transaction.committing;
  const current = found?.isOpen ? found : undefined;
  if (found && !current && propagation !== 'requires-new') refuseAfterRollback(found, name);

  const action = ACTIONS[propagation][current ? 'inside' : 'outside'];
  if (current && action === 'join') return join(current, options, work);
  if (current && action === 'nest') return nest(current, options, work);
  if (action === 'refuse') {
    const [what, advice] = current
      ? [`it was called inside ${current.name}`, 'outside a transaction']
      : ['there is no transaction', 'from a transactional method'];
    throw new PropagationError(
      `Cannot run ${name}: its propagation is '${propagation}', and ${what}. Call it ${advice}.`,
    );
  }
  if (current && database.dialect.singleConnection) {
    throw new PropagationError(
      `Cannot run ${name} as '${propagation}' inside ${current.name}: SQLite has one connection, so an open transaction cannot be suspended. ` +
        "Use 'nested', or run it in afterCommit or afterRollback.",
    );
  }
  return suspend(database, () =>
    action === 'begin'
      ? beginTracked(host, options, work)
      : work(new UnitOfWork(() => scopeFor(host, `the session in ${name}`))),
  );
}

/** The running scope, for something that cannot do without one. */
export function scopeFor({ database }: Host, what: string): Scope {
  const scope = context.scopeOf(database);
  if (!scope)
    throw new NoTransactionError(
      `Cannot use ${what}: there is no transaction. Call it from a @Transactional method, or inside run().`,
    );
  scope.assertOpen();
  return scope;
}

/** What is left over from work that failed must not be stored by a transaction of its own. */
function refuseAfterRollback({ transaction, boundary }: Scope, name: string): void {
  if (transaction.state !== 'committed' || boundary.undone) throw transaction.endedError(boundary, name);
}

async function beginTracked<T>(host: Host, options: Named, work: Work<T>): Promise<T> {
  if (host.isClosed)
    throw new ConfigurationError(`Cannot run ${options.name}: its TransactionManager is closed.`);
  if (!host.database.dataSource.isInitialized) {
    throw new ConfigurationError(
      `Cannot run ${options.name}: the data source is not connected. Await dataSource.initialize() first.`,
    );
  }
  const running = begin(host, options, work);
  host.running.add(running);
  try {
    return await running;
  } finally {
    host.running.delete(running);
  }
}
