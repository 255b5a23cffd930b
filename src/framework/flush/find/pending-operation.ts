import type { Database } from '../../database/database';
import type { IdentityMap } from '../../objects/identity-map';
import { findChanges } from './find-changes';

/** Whether a flush would insert or delete this object's row, counting cascades and orphans. */
export function pendingOperation(
  objects: IdentityMap,
  database: Database,
  entity: object,
): 'insert' | 'delete' | undefined {
  const cascades = database.dataSource.entityMetadatas.some(({ relations }) =>
    relations.some(
      (relation) =>
        relation.isCascadeInsert ||
        relation.isCascadeRemove ||
        relation.isOneToMany ||
        relation.isOneToOneNotOwner,
    ),
  );
  if (!cascades) return undefined;
  const { rows, silent } = findChanges(objects, database.mapping);
  const row = [...rows, ...silent].find(({ entry }) => entry.entity === entity);
  if (row?.isRemoved) return 'delete';
  return row?.operation === 'insert' ? 'insert' : undefined;
}
