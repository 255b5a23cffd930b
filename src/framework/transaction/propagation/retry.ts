import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../database/dialects/dialect';
import { isTransient } from '../../database/failures';
import {
  FlushError,
  OptimisticLockError,
  TransactionEndedError,
  UnexpectedRollbackError,
} from '../../errors';

const FIRST_PAUSE = 4;
const LONGEST_PAUSE = 500;

/**
 * Whether another transaction, or a passing state of the server, was in the way. An application's error is its own
 * answer, whatever caused it.
 */
export function mayRetry(error: unknown, dialect: Dialect, options: { readOnly?: boolean }): boolean {
  if (error instanceof OptimisticLockError) return true;
  if (
    error instanceof FlushError ||
    error instanceof UnexpectedRollbackError ||
    error instanceof TransactionEndedError
  ) {
    return mayRetry(error.cause, dialect, options);
  }
  return isTransient(error, dialect, options);
}

/** The pause is random, so that the rivals do not meet again, and its bound doubles with each attempt. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** attempt));
}
