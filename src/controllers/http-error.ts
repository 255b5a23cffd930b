import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { AcquireTimeoutError, OptimisticLockError, UnknownOutcomeError } from '../framework';
import { EmployeeNotFoundError } from '../managers/errors';

/** Ends a request with this status, as a page or as JSON. */
export class HttpError extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Nothing for an error that nobody expected. */
export function httpErrorOf(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  if (error instanceof EmployeeNotFoundError) return new HttpError(404, 'notFound', error.message);
  if (error instanceof OptimisticLockError)
    return new HttpError(409, 'conflict', 'Other requests kept changing the same rows. Try again.');
  if (error instanceof AcquireTimeoutError)
    return new HttpError(503, 'busy', 'The database is busy. Try again.');
  if (error instanceof UnknownOutcomeError) {
    return new HttpError(
      503,
      'unknownOutcome',
      'The database was lost while it was saving. Look whether the change is there before you send it again.',
    );
  }
  return isConnectionFailure(error)
    ? new HttpError(503, 'unavailable', 'The database cannot be reached. Try again later.')
    : undefined;
}

/** mysql2 calls such an error fatal, and PostgreSQL FATAL. The rest come from the socket. */
function isConnectionFailure(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const {
    fatal,
    severity,
    code = '',
    syscall,
  } = error as NodeJS.ErrnoException & { fatal?: boolean; severity?: string };
  const isLost =
    fatal === true ||
    severity === 'FATAL' ||
    syscall === 'connect' ||
    syscall === 'getaddrinfo' ||
    /^E(CONN|PIPE|TIMEDOUT)/.test(code) ||
    error.message.startsWith('Connection terminated');
  return isLost || isConnectionFailure(error.cause);
}
