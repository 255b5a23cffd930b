import { DataSource, type QueryRunner } from 'typeorm';
import { Connection } from '../database/connection';
import { databaseOf } from '../database/database';
import { ConfigurationError } from '../errors';
import type { TransactionManagerOptions } from '../transaction/options';
import { TransactionManager } from '../transaction/transaction-manager';

const CONTROL = /^(BEGIN|COMMIT|ROLLBACK|SAVEPOINT|RELEASE)\b/;

function refuse(): never {
  throw new ConfigurationError(
    'Cannot use the database: this manager comes from withoutDatabase(). Fake the DAO that makes this call.',
  );
}

/**
 * A manager for unit tests of a decorated class whose DAOs are fakes. Propagation, rollback rules, callbacks and the
 * trace are real. Anything that needs a database throws.
 *
 * @example
 * const transactions = withoutDatabase();
 * const trace = await record(transactions, () => new Payroll(transactions, fakeEmployees).raise(3, 500));
 * expect(trace).toHaveCommitted();
 */
export function withoutDatabase(options?: TransactionManagerOptions): TransactionManager {
  // With a driver of its own, the data source loads no package. It is never connected.
  const dataSource = new DataSource({ type: 'postgres', driver: {}, nativeDriver: {} });
  Object.assign(dataSource, { isInitialized: true, getMetadata: refuse });

  const query = (sql: string) =>
    Promise.resolve().then(() => (CONTROL.test(sql) ? { records: [] } : refuse()));
  const runner = { query } as unknown as QueryRunner;
  const database = databaseOf(dataSource);
  database.pool = {
    isShared: true,
    acquire: () => Promise.resolve(new Connection(runner, database.dialect, () => undefined)),
  };
  return new TransactionManager(dataSource, options);
}
