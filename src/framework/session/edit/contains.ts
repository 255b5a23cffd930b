import { pendingOperation } from '../../flush/find/pending-operation';
import type { SessionContext } from '../context';

export function contains({ objects, database }: SessionContext, entity: object): boolean {
  const entry = objects.entryOf(entity);
  if (entry?.isRemoved) return false;
  const pending = pendingOperation(objects, database, entity);
  return entry ? pending !== 'delete' : pending === 'insert';
}
