import type { ConnectionSource } from '../../database/connection';
import type { Database } from '../../database/database';
import { currentStatus } from '../current';

/** Runs `work` with no current transaction. The one that was current stays open, and its session usable. */
export function suspend<T>(database: Database, work: () => T): T {
  const frame = currentStatus.frameOf(database);
  if (!frame?.status && !frame?.plainTransaction) return work();
  return currentStatus.run(
    database,
    { status: undefined, suspended: frame.status?.isOpen ? frame : frame.suspended },
    work,
  );
}

/** Where a connection comes from here: the pool, unless a suspended transaction of a test's sandbox lends its own. */
export function sourceOf(database: Database): ConnectionSource {
  return (
    currentStatus.find(database, (status) => status.isOpen)?.transaction.connection.lend?.() ?? database.pool
  );
}
