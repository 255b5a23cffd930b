import type { ConnectionSource } from '../database/connection';
import type { Database } from '../database/database';
import { context } from './scope';

/** Runs `work` with no current transaction. The one that was current stays open, and its session usable. */
export function suspend<T>(database: Database, work: () => T): T {
  const frame = context.frameOf(database);
  if (!frame?.scope) return work();
  return context.run(
    database,
    { scope: undefined, suspended: frame.scope.isOpen ? frame : frame.suspended },
    work,
  );
}

/** Where a connection comes from here: the pool, unless a suspended transaction of a test's sandbox lends its own. */
export function sourceOf(database: Database): ConnectionSource {
  return context.find(database, (scope) => scope.isOpen)?.transaction.connection.lend?.() ?? database.pool;
}
