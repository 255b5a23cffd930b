import { UnflushedChangesError } from '../../errors';
import { pendingChanges } from '../../flush/describe';
import type { SessionContext } from '../../session/context';
import type { Change } from '../../trace/events';
import type { TransactionManagerOptions } from '../options';

/** What a manual or read-only commit does about the changes that it is going to drop. */
export function discardUnflushed(
  { objects, database, tracer, method, readOnly, flushMode }: SessionContext,
  { unflushedChanges = 'warn' }: TransactionManagerOptions,
): void {
  if (unflushedChanges === 'ignore' && !tracer.isOn) return;
  let changes: Change[] = [];
  try {
    changes = pendingChanges(objects, database.mapping);
  } catch (error) {
    // They were wanted only for the trace, which must not change the outcome.
    if (unflushedChanges !== 'ignore') throw error;
  }
  if (changes.length === 0) return;
  tracer.emit({ type: 'discard', changes });
  const advice = readOnly ? 'Make the change in a read-write method' : 'Call flush() before it returns';
  const message = `${method} is ${readOnly ? 'read-only' : `in ${flushMode} flush mode`} and left changes unwritten: ${listOf(changes)}. ${advice}.`;
  if (unflushedChanges === 'error') throw new UnflushedChangesError(message);
  if (unflushedChanges === 'warn')
    process.emitWarning(message, { type: 'FlushpointWarning', code: 'UNFLUSHED_CHANGES' });
}

export function refuseUnflushed(
  { objects, database, method, flushMode }: SessionContext,
  nested: string,
): void {
  const changes = pendingChanges(objects, database.mapping);
  if (changes.length === 0) return;
  throw new UnflushedChangesError(
    `Cannot set a savepoint for ${nested}: ${method} is in ${flushMode} flush mode and has pending changes: ${listOf(changes)}. Call flush() first.`,
  );
}

/** Names and no values, because warnings end up in logs. */
function listOf(changes: readonly Change[]): string {
  const kinds = changes.map(({ operation, entity, fields }) => {
    const names = Object.keys(fields).join(', ');
    return `${operation} ${entity}${names && ` (${names})`}`;
  });
  return [...new Set(kinds)].join('; ');
}
