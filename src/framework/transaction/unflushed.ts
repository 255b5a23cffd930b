import { UnflushedChangesError } from '../errors';
import type { Change } from '../trace/events';
import type { Scope } from './scope';

/** What a manual or read-only commit does about the changes that it is going to drop. */
export function discardUnflushed(scope: Scope): void {
  const { unflushedChanges = 'warn' } = scope.transaction.host.options;
  if (unflushedChanges === 'ignore' && !scope.isTraced) return;
  const changes = scope.pendingChanges();
  if (changes.length === 0) return;
  scope.emit({ type: 'discard', changes });
  const advice = scope.readOnly ? 'Make the change in a read-write method' : 'Call flush() before it returns';
  const message = `${scope.name} is ${scope.readOnly ? 'read-only' : 'in manual flush mode'} and left changes unwritten: ${listOf(changes)}. ${advice}.`;
  if (unflushedChanges === 'error') throw new UnflushedChangesError(message);
  if (unflushedChanges === 'warn')
    process.emitWarning(message, { type: 'FlushpointWarning', code: 'UNFLUSHED_CHANGES' });
}

export function refuseUnflushed(scope: Scope, nested: string): void {
  const changes = scope.pendingChanges();
  if (changes.length === 0) return;
  throw new UnflushedChangesError(
    `Cannot set a savepoint for ${nested}: ${scope.name} is in manual flush mode and has pending changes: ${listOf(changes)}. Call flush() first.`,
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
