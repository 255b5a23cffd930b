import { databaseOf } from '../database/database';
import { ConfigurationError } from '../errors';
import { outcomeOf, unwrap } from '../transaction/completion/outcome';
import type { TransactionManager } from '../transaction/transaction-manager';
import { type Outer, PATIENCE, Sandbox } from './sandbox';

const inUse = new WeakSet<object>();

/**
 * Runs a test and undoes all that it stored. Each transaction inside keeps its own session, its flush at commit and
 * its callbacks. It covers the whole data source, so it also holds for requests that a server handles meanwhile.
 *
 * @example
 * test('a raise is stored', () =>
 *   withRollback(transactions, async () => {
 *     await manager.update(dto);
 *     expect(await employees.findOneBy({ id: 3 })).toMatchObject({ salary: 4500 });
 *   }));
 */
export async function withRollback<T>(
  transactions: TransactionManager,
  work: () => T | Promise<T>,
): Promise<T> {
  const { dataSource } = transactions;
  if (transactions.isActive || inUse.has(dataSource)) {
    throw new ConfigurationError(
      'Cannot start withRollback inside a transaction, or while another runs on this data source. Run such tests one at a time.',
    );
  }
  inUse.add(dataSource);
  try {
    return await inSandbox(transactions, work);
  } finally {
    inUse.delete(dataSource);
  }
}

async function inSandbox<T>({ dataSource }: TransactionManager, work: () => T | Promise<T>): Promise<T> {
  const database = databaseOf(dataSource);
  const { pool, dialect } = database;
  const connection = await pool.acquire(PATIENCE);
  const outer: Outer = { connection, dialect, isOver: false, savepointCount: 0 };
  const sandbox = new Sandbox(outer);
  try {
    await connection.begin({ readOnly: false, patience: PATIENCE });
    database.pool = sandbox;
    const outcome = await outcomeOf(work);
    // A transaction that the test left running ends first.
    const last = await sandbox.acquire(PATIENCE);
    outer.isOver = true;
    await last.release();
    return unwrap(outcome);
  } finally {
    outer.isOver = true;
    database.pool = pool;
    await connection.rollback().finally(() => connection.release());
  }
}
