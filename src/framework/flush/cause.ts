import { FlushError } from '../errors';
import type { CallSite } from '../trace/call-site';
import type { FlushReason } from '../trace/events';

/** Who runs a flush, and why. */
export interface FlushCause {
  readonly method: string;
  readonly reason: FlushReason;
  readonly query?: { readonly tables?: readonly string[]; readonly callSite?: CallSite };
}

/** Listeners may answer a write with further changes. This many rounds means that they will never stop. */
export const MOST_ROUNDS = 100;

export function flushError(
  { method, reason, query }: FlushCause,
  what: string,
  options?: { cause: unknown },
): FlushError {
  const place = query?.callSite ? ` at ${String(query.callSite)}` : '';
  const why = {
    query: `before a query${query?.tables ? ` on ${query.tables.join(', ')}` : ''}${place}`,
    commit: 'at commit',
    explicit: 'because flush() was called',
    savepoint: 'at a savepoint',
    save: 'for an object that was passed to save() or its kin',
  }[reason];
  return new FlushError(`Cannot complete the flush that ${method} ran ${why}: ${what}`, options);
}

export function endlessListeners(cause: FlushCause): FlushError {
  const reason = `objects were still being changed after ${MOST_ROUNDS} rounds. Look for a listener that answers every write with another.`;
  return flushError(cause, reason);
}
