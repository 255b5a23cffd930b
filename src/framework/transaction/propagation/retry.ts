import { setTimeout as sleep } from 'node:timers/promises';
import { driverErrorOf } from '../../database/connection';
import type { Dialect } from '../../database/dialects/dialect';
import {
  FlushError,
  OptimisticLockError,
  TransactionEndedError,
  UnexpectedRollbackError,
} from '../../errors';

const FIRST_PAUSE = 4;
const LONGEST_PAUSE = 500;

/** Whether another transaction was in the way. An application's error is its own answer, whatever caused it. */
export function isConflict(error: unknown, dialect: Dialect): boolean {
  if (error instanceof OptimisticLockError) return true;
  if (
    error instanceof FlushError ||
    error instanceof UnexpectedRollbackError ||
    error instanceof TransactionEndedError
  ) {
    return isConflict(error.cause, dialect);
  }
  const driverError = driverErrorOf(error);
  return driverError !== undefined && dialect.isTransient(driverError);
}

/** The pause is random, so that the rivals do not meet again, and its bound doubles with each attempt. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** attempt));
}
