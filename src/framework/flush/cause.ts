import { isDeepStrictEqual } from 'node:util';
import { FlushError, FlushpointError, messageOf, OptimisticLockError } from '../errors';
import { idOfEntry } from '../objects/entry';
import type { CallSite } from '../trace/call-site';
import type { FlushReason } from '../trace/events';
import { showRow } from '../trace/plain-value';
import type { ChangeSet } from './find/change-set';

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

/** What the caller gets when a statement of the flush has failed. */
export function failureOf(cause: FlushCause, { rows }: ChangeSet, error: unknown): unknown {
  // Code that calls TypeORM's save() or remove() catches TypeORM's errors.
  if (!(error instanceof FlushpointError))
    return cause.reason === 'save' ? error : flushError(cause, messageOf(error), { cause: error });
  // A row that the session never read cannot have changed since, so trying again would not help.
  const isUnread =
    error instanceof OptimisticLockError &&
    rows.some(
      ({ isReference, model, entry }) =>
        isReference && model.name === error.entity && isDeepStrictEqual(idOfEntry(entry), error.id),
    );
  if (!isUnread) return error;
  const reason = `a collection holds ${showRow(error.entity, error.id)}, which has no row and is not persisted. Persist it, or give the relation \`cascade: ['insert']\`.`;
  return flushError(cause, reason);
}

export function endlessListeners(cause: FlushCause): FlushError {
  const reason = `objects were still being changed after ${MOST_ROUNDS} rounds. Look for a listener that answers every write with another.`;
  return flushError(cause, reason);
}
