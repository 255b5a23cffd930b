import type { Isolation } from '../database/dialects/dialect';
import type { FlushMode } from '../flush-mode';
import type { Session } from '../session/session';
import type { Propagation } from './propagation/propagation';

export type ErrorClass = abstract new (...args: never[]) => unknown;

export interface TransactionOptions {
  /** @default 'required' */
  propagation?: Propagation;
  /** Never flushes, and the database refuses writes. Ignored by a method that joins or nests. */
  readOnly?: boolean;
  /** Runs a read-only transaction on a replica, if the data source has one. Ignored by a method that joins or nests. */
  replica?: boolean;
  /** On a method that joins or nests it holds for that call only. Ignored in a read-only transaction. */
  flushMode?: FlushMode;
  /** Ignored by a method that joins or nests. */
  isolation?: Isolation;
  /** Errors that commit and are then rethrown, as checked exceptions do in Spring. */
  noRollbackFor?: readonly ErrorClass[];
  /** In milliseconds, for each attempt. Ignored by a method that joins or nests. */
  timeout?: number;
  /**
   * How many more times the method runs after a deadlock, a serialization failure, an `OptimisticLockError` or a
   * cluster's refusal. Ignored by a method that joins or nests.
   */
  retry?: number;
  /** For traces and errors. */
  name?: string;
  /**
   * Replaces what the call would reject with, after any retries and including an error of the commit. If it returns
   * nothing, the error stays.
   */
  mapError?: (error: unknown) => unknown;
}

/** What `onBegin` is told of a transaction. */
export interface Beginning {
  readonly name: string;
  readonly readOnly: boolean;
  /** Raw SQL in that transaction, with the driver's placeholders. */
  readonly query: Session['query'];
}

export interface TransactionManagerOptions {
  /** @default 'auto' */
  flushMode?: FlushMode;
  /** @default the data source's */
  isolation?: Isolation;
  /**
   * What happens to changes that a manual or read-only transaction leaves unwritten.
   * @default 'warn'
   */
  unflushedChanges?: 'warn' | 'error' | 'ignore';
  /**
   * The longest wait for a connection, in milliseconds.
   * @default 30000
   */
  acquireTimeout?: number;
  /**
   * The default of `replica` for read-only transactions.
   * @default false
   */
  replica?: boolean;
  /**
   * Gets the errors that no caller is waiting for: those of after-callbacks, trace listeners and failed rollbacks.
   * @default a process warning
   */
  onError?: (error: unknown) => unknown;
  /** Runs first in each transaction, and again on each retry. Its error fails the call. */
  onBegin?: (transaction: Beginning) => unknown;
  /**
   * What happens to plain TypeORM work that arrives after a commit. With `'warn'` it runs outside any transaction.
   * @default 'error'
   */
  lateWork?: 'error' | 'warn';
  /**
   * Makes an outermost `dataSource.transaction()` a transaction of this manager, which transactional methods join.
   * @default false
   */
  joinPlainTransactions?: boolean;
}
