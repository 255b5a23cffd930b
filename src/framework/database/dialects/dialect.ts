import type { QueryRunner, ReplicationMode } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Result, Statement } from '../connection';
import type { BulkUpdate } from './bulk-update';

export type Isolation = 'READ UNCOMMITTED' | 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

export interface BeginSettings {
  readonly readOnly: boolean;
  readonly isolation?: Isolation;
  /** How long to wait for the right to write, where the database has only one to give. */
  readonly patience: { readonly milliseconds: number; expired(): Error };
  /** The transaction's own time limit. */
  readonly timeout?: number;
}

/** What a failed statement took with it: nothing, all since the last savepoint, or the whole transaction. */
export type Damage = 'none' | 'savepoint' | 'transaction';

/**
 * What an error of the driver means.
 * - `conflict`: another transaction was in the way. `stale-row`: it had changed a row since this one's snapshot.
 * - `read-only`: writes are refused, as by a primary that has been demoted.
 * - `unavailable`: the server answers but does not serve, as a node that has left its cluster.
 * - `inconclusive`: the connection or the server failed, before or after the statement took effect.
 * - `refusal`: any other no.
 */
export type FailureKind = 'conflict' | 'stale-row' | 'read-only' | 'unavailable' | 'inconclusive' | 'refusal';

/** How a database runs transactions and spells writes. Its rules for keys are in `keys/`, its errors' texts in `violations/`. */
export interface Dialect {
  /** SQLite: one connection for the whole process, whose write transactions lock the whole database. */
  readonly singleConnection: boolean;

  begin(runner: QueryRunner, settings: BeginSettings): Promise<Cleanup | undefined>;
  /** Where COMMIT alone may succeed for a transaction that is no longer whole: the check that rejects then. */
  beforeCommit?(runner: QueryRunner): Promise<unknown> | undefined;
  damageOf(runner: QueryRunner, driverError?: DriverError): Promise<Damage>;
  /** Asks from outside for the running statement to be ended. Behind a balancer the request may go astray. */
  interrupt(runner: QueryRunner): Promise<void>;
  /** Makes sure that a connection in an unknown state is never used as it is. */
  discard(runner: QueryRunner): Promise<void>;
  classify(driverError: DriverError): FailureKind;
  /** Whether another transaction was in the way. */
  isTransient(driverError: DriverError): boolean;
  /** Why the server is about to close the connection, if this notice of its says so. */
  farewellIn?(notice: DriverError): Error | undefined;
  /** After no connection could be had: makes the driver try again the servers that it has given up. */
  readmit?(mode: ReplicationMode): void;
  /** The isolation level that only the primary can give. */
  readonly primaryOnlyIsolation?: Isolation;

  readonly limits: { readonly parameters: number; readonly rows: number; readonly bytes: number };
  readonly returning: { readonly insert: boolean; readonly update: boolean; readonly inOrder: boolean };
  /** InnoDB checks a foreign key against the very row that is being deleted. */
  readonly deletesSelfReferences: boolean;
  /** Whether a locking SELECT can name the tables that it locks. */
  readonly locksByAlias: boolean;
  /** Where a write sees rows that the transaction's snapshot does not: the ending with which a SELECT does too. */
  readonly pastSnapshot?: string;

  placeholder(position: number): string;
  /** What a row of an INSERT says for a column that it has no value for. */
  defaultValue(column: ColumnMetadata): string;
  now(column: ColumnMetadata): string;
  ignoringDuplicates(anyColumn: string): string;
  bulkUpdate(update: BulkUpdate): string;
  /** Where an UPDATE of this many columns is faster with fewer rows than `limits` allows. */
  rowsPerUpdate?(columnCount: number): number;
  /** How many rows an UPDATE found, where the driver's count may be of those that it changed. */
  matchedRows?(result: Result): number | undefined;
  /** What keeps a statement that picks rows by these columns from locking others. `table` is escaped, the columns are not. */
  indexHint?(
    table: string,
    columns: readonly string[],
    send: (statement: Statement) => Promise<Result>,
  ): Promise<string | undefined>;
  /** Whether a DELETE would lock rows that it does not name, in spite of that hint. */
  scansOtherRows?(statement: Statement, send: (statement: Statement) => Promise<Result>): Promise<boolean>;
  /** A SELECT of many rows for these columns, where each parameter can be an array of one column's values. */
  rowsFromArrays?(table: string, columns: readonly string[]): string;
  /** How values of a column travel, where TypeORM's conversion is not the whole story. */
  transport?(column: ColumnMetadata): Transport;
  /** Final touches to a statement that ends in RETURNING. */
  withRows?(sql: string): string;
}

/** Takes back what `begin` set on the connection. */
export type Cleanup = () => Promise<void>;

export interface Transport {
  readonly parameter?: (value: unknown) => unknown;
  readonly write?: (placeholder: string) => string;
  readonly read?: (column: string) => string;
}

export interface DriverError {
  readonly code?: string;
  readonly errno?: number;
  readonly severity?: string;
  readonly sqlState?: string;
  readonly fatal?: boolean;
  readonly message?: string;
}
