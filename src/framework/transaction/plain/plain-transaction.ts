import type { Database } from '../../database/database';
import type { PlainWork } from '../../database/typeorm/wiring';
import { currentStatus } from '../current';
import type { ManagerContext } from '../manager-context';
import type { NamedOptions } from '../propagation/join';
import { ACTIONS } from '../propagation/propagation';

/** Marks the callback of a `dataSource.transaction()` that is TypeORM's own, or stands in for one. */
export function markedAsPlain(database: Database, work: PlainWork): PlainWork {
  return async (manager) => {
    const { status, suspended } = currentStatus.frameOf(database) ?? {};
    const plainTransaction = { isOpen: true };
    try {
      return await currentStatus.run(database, { status, suspended, plainTransaction }, () => work(manager));
    } finally {
      plainTransaction.isOpen = false;
    }
  };
}

/** A method that means to share its caller's transaction does so on SQLite alone, which is where tests run. */
export function warnIfInsidePlain(
  manager: ManagerContext,
  { name, propagation = 'required' }: NamedOptions,
): void {
  const { inside } = ACTIONS[propagation];
  if (inside !== 'join' && inside !== 'nest') return;
  if (!currentStatus.frameOf(manager.database)?.plainTransaction?.isOpen) return;
  const [where, remedy] = manager.options.joinPlainTransactions
    ? ["the transaction() of a query runner's manager", 'Call transaction() on the data source']
    : ['dataSource.transaction()', 'Set joinPlainTransactions: true on the TransactionManager'];
  manager.warnOnce(
    'PLAIN_TRANSACTION',
    `${name} was called inside ${where}. On PostgreSQL, MariaDB and MySQL it does not join that transaction, ` +
      `so the two are not atomic. ${remedy}, or use run().`,
  );
}
