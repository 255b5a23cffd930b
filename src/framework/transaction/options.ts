import type { Isolation } from '../database/dialects/dialect';
import type { FlushMode } from '../flush-mode';
import type { Propagation } from './propagation/propagation';

export type ErrorClass = abstract new (...args: never[]) => unknown;

export interface TransactionOptions {
  /** @default 'required' */
  propagation?: Propagation;
  /** Never flushes, and the database refuses writes. Ignored by a method that joins or nests. */
  readOnly?: boolean;
  /** On a method that joins or nests it holds for that call only. Ignored in a read-only transaction. */
  flushMode?: FlushMode;
  /** Ignored by a method that joins or nests. */
  isolation?: Isolation;
  /** Errors that commit and are then rethrown, as checked exceptions do in Spring. */
  noRollbackFor?: readonly ErrorClass[];
  /** In milliseconds, for each attempt. Ignored by a method that joins or nests. */
  timeout?: number;
  /**
   * How many more times the method runs after a deadlock, a serialization failure or an `OptimisticLockError`.
   * Ignored by a method that joins or nests.
   */
  retry?: number;
  /** For traces and errors. */
  name?: string;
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
   * Gets the errors that no caller is waiting for: those of after-callbacks, trace listeners and failed rollbacks.
   * @default a process warning
   */
  onError?: (error: unknown) => unknown;
}
