import { FlushError } from '../errors';
import type { Purpose } from '../session/call';
import type { FlushReason } from '../trace/events';

/** Why a flush runs. */
export interface Cause {
  readonly reason: FlushReason;
  readonly query?: Purpose;
}

export function flushError(
  method: string,
  { reason, query }: Cause,
  what: string,
  options?: { cause: unknown },
): FlushError {
  const place = query?.callSite ? ` at ${String(query.callSite)}` : '';
  const why = {
    query: `before a query${query?.tables ? ` on ${query.tables.join(', ')}` : ''}${place}`,
    commit: 'at commit',
    explicit: 'because flush() was called',
    savepoint: 'at a savepoint',
  }[reason];
  return new FlushError(`Cannot complete the flush that ${method} ran ${why}: ${what}`, options);
}
