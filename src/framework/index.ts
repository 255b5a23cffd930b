export type { Isolation } from './database/dialects/dialect';
export type { Violation } from './database/violations/locate';
export {
  AcquireTimeoutError,
  ConfigurationError,
  EntityStateError,
  FlushError,
  FlushpointError,
  NoTransactionError,
  OptimisticLockError,
  PropagationError,
  ReadOnlyError,
  TransactionEndedError,
  TransactionTimeoutError,
  UnexpectedRollbackError,
  UnflushedChangesError,
  UnknownOutcomeError,
  UnsupportedMappingError,
} from './errors';
export { FlushMode } from './flush-mode';
export type { Session } from './session/session';
export type { Change, FlushEvent, StatementEvent, TraceEvent } from './trace/events';
export { renderTimeline, type TimelineOptions } from './trace/timeline';
export type { TransactionManagerOptions, TransactionOptions } from './transaction/options';
export { Propagation } from './transaction/propagation/propagation';
export type { SessionRepository } from './transaction/session-repository';
export { TransactionManager } from './transaction/transaction-manager';
export { Transactional, type TransactionalOptions } from './transaction/transactional';
export { violationOf } from './transaction/violation-of';
