import type { Connection } from '../../database/connection';
import type { Isolation } from '../../database/dialects/dialect';
import type { ManagerContext } from '../manager-context';
import { timeoutError } from '../transaction';
import type { Named } from './join';
import { sourceOf } from './suspension';

export function isolationOf(
  { options: defaults, database }: ManagerContext,
  options: Named,
): Isolation | undefined {
  return (
    options.isolation ??
    defaults.isolation ??
    (database.dataSource.options as { isolationLevel?: Isolation }).isolationLevel
  );
}

/** A connection on which BEGIN has been sent. */
export async function connect(manager: ManagerContext, options: Named): Promise<Connection> {
  const { name, timeout, readOnly = false, replica = manager.options.replica } = options;
  const isTimeoutFirst = timeout !== undefined && timeout < manager.acquireTimeout;
  const patience = isTimeoutFirst
    ? { milliseconds: timeout, expired: () => timeoutError({ name, timeout }) }
    : manager.patienceOf(name);
  const settings = { readOnly, isolation: isolationOf(manager, options), patience, timeout };

  const source = sourceOf(manager.database);
  if (source.replicas && readOnly && replica) {
    const onReplica = await source.replicas.begin(settings, name);
    if (onReplica) return onReplica;
  }
  const connection = await source.acquire(patience);
  try {
    await connection.begin(settings);
    return connection;
  } catch (error) {
    await connection.release().catch(manager.report);
    throw error;
  }
}
