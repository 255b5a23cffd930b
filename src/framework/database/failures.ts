import type { Dialect, DriverError, FailureKind } from './dialects/dialect';

/** The driver's error inside TypeORM's QueryFailedError. Other errors never reached the driver. */
export function driverErrorOf(error: unknown): DriverError | undefined {
  return (error as { driverError?: DriverError } | null | undefined)?.driverError;
}

/** TypeORM passes on a failure to connect as it is, so nothing else tells it from an application's error. */
const connectErrors = new WeakSet<object>();

export function noteConnectError(error: unknown): void {
  if (typeof error === 'object' && error !== null) connectErrors.add(error);
}

export function kindOf(error: unknown, dialect: Dialect): FailureKind | undefined {
  const driverError = connectErrors.has(error as object) ? (error as DriverError) : driverErrorOf(error);
  return driverError && dialect.classify(driverError);
}

export function isConflict(kind: FailureKind | undefined): boolean {
  return kind === 'conflict' || kind === 'stale-row';
}

/** Whether the connection leads to a server that cannot do the work, while a new one may lead to one that can. */
export function isWrongServer(kind: FailureKind | undefined, access: { readOnly?: boolean }): boolean {
  return kind === 'unavailable' || (kind === 'read-only' && !access.readOnly);
}

/** Whether a statement failed for a reason that running its transaction again may get past. */
export function isTransient(error: unknown, dialect: Dialect, access: { readOnly?: boolean }): boolean {
  const kind = kindOf(error, dialect);
  return isConflict(kind) || isWrongServer(kind, access);
}

/** TypeORM keeps the server's reason in a property of its own, where code that follows causes does not look. */
export function withCause<T>(error: T, reason?: Error): T {
  const driverError = driverErrorOf(error);
  if (!driverError) return error;
  return Object.defineProperty(error, 'cause', {
    value: reason ?? driverError,
    configurable: true,
    writable: true,
  });
}
