import { inspect } from 'node:util';

/** The base of every error that Flushpoint raises. Match on the class or on `code`, never on the message. */
export abstract class FlushpointError extends Error {
  abstract readonly code: string;

  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** An option, a data source or a decorator is set up in a way that cannot work. */
export class ConfigurationError extends FlushpointError {
  readonly code = 'CONFIGURATION';
}

/** The session, or something else that needs a transaction, was used outside one. */
export class NoTransactionError extends FlushpointError {
  readonly code = 'NO_TRANSACTION';
}

/** Work arrived for a transaction or savepoint that is over. */
export class TransactionEndedError extends FlushpointError {
  readonly code = 'TRANSACTION_ENDED';
}

/** A method's `propagation` does not allow it to run here. */
export class PropagationError extends FlushpointError {
  readonly code = 'PROPAGATION';
}

/** A write was asked of a read-only transaction. */
export class ReadOnlyError extends FlushpointError {
  readonly code = 'READ_ONLY';
}

/** A method returned, but an earlier failure (the `cause`) had made its transaction rollback-only. */
export class UnexpectedRollbackError extends FlushpointError {
  readonly code = 'UNEXPECTED_ROLLBACK';
}

/** The transaction outlasted its `timeout` and was rolled back. */
export class TransactionTimeoutError extends FlushpointError {
  readonly code = 'TRANSACTION_TIMEOUT';
}

/** No connection became free within `acquireTimeout`. */
export class AcquireTimeoutError extends FlushpointError {
  readonly code = 'ACQUIRE_TIMEOUT';
}

/** The connection was lost during COMMIT, so the transaction may or may not be stored. */
export class UnknownOutcomeError extends FlushpointError {
  readonly code = 'UNKNOWN_OUTCOME';
}

/** A flush failed. When the database refused it, the driver's error is the `cause`. */
export class FlushError extends FlushpointError {
  readonly code = 'FLUSH_FAILED';
}

/** Changes were pending where no flush was allowed to write them. */
export class UnflushedChangesError extends FlushpointError {
  readonly code = 'UNFLUSHED_CHANGES';
}

/** An object is not in the state that the call needs: it is not managed, say, or has no key. */
export class EntityStateError extends FlushpointError {
  readonly code = 'ENTITY_STATE';
}

/** The session met a mapping that it cannot manage. Plain TypeORM still works for that entity. */
export class UnsupportedMappingError extends FlushpointError {
  readonly code = 'UNSUPPORTED_MAPPING';
}

/** Another transaction changed or deleted the row since it was read. */
export class OptimisticLockError extends FlushpointError {
  readonly code = 'OPTIMISTIC_LOCK';

  constructor(
    message: string,
    readonly entity: string,
    readonly id: unknown,
  ) {
    super(message);
  }
}

/** Anything can be thrown, and not everything can be made a string. */
export function messageOf(error: unknown): string {
  const message: unknown = (error as Partial<Error> | null | undefined)?.message ?? error;
  return typeof message === 'string' ? message : inspect(message);
}
