import type { Connection } from '../../database/connection';
import type { Isolation } from '../../database/dialects/dialect';
import { learnKeys } from '../../database/keys/learn-keys';
import type { ManagerContext } from '../manager-context';
import { timeoutError } from '../transaction';
import type { NamedOptions } from './join';
import { sourceOf } from './suspension';

export function isolationOf(
  { options: defaults, database }: ManagerContext,
  options: NamedOptions,
): Isolation | undefined {
  return (
    options.isolation ??
    defaults.isolation ??
    (database.dataSource.options as { isolationLevel?: Isolation }).isolationLevel
  );
}

export function asksForReplica({ options: defaults }: ManagerContext, options: NamedOptions): boolean {
  return (options.readOnly && (options.replica ?? defaults.replica)) ?? false;
}

/** A connection on which BEGIN has been sent. */
export async function connect(manager: ManagerContext, options: NamedOptions): Promise<Connection> {
  const { name, timeout, readOnly = false } = options;
  const isTimeoutFirst = timeout !== undefined && timeout < manager.acquireTimeout;
  const patience = isTimeoutFirst
    ? { milliseconds: timeout, expired: () => timeoutError({ name, timeout }) }
    : manager.patienceOf(name);
  const settings = { readOnly, isolation: isolationOf(manager, options), patience, timeout };

  const source = sourceOf(manager.database);
  const { isolation } = settings;
  const needsPrimary = isolation !== undefined && isolation === manager.database.dialect.primaryOnlyIsolation;
  const onReplica =
    source.replicas && asksForReplica(manager, options) && !needsPrimary
      ? await source.replicas.begin(settings, name)
      : undefined;
  const connection = onReplica ?? (await source.acquire(patience));
  try {
    const learning = learnKeys(manager.database, connection);
    if (learning) await learning;
    if (!onReplica) await connection.begin(settings);
    return connection;
  } catch (error) {
    onReplica?.distrust();
    await connection.release().catch(manager.report);
    throw error;
  }
}
