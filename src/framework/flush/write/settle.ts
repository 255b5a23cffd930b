import { keyOf } from '../../database/mapping/column';
import type { Link } from '../../database/mapping/model';
import { keyIn } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { resolveAll } from '../find/awaited-value';
import type { ChangeSet } from '../find/change-set';
import { followOnDelete } from './on-delete';
import { tellOtherSides } from './other-side';
import { RelationIds } from './relation-ids';
import type { RowChange } from '../find/row-change';

/** The last stage of a flush, once every statement has succeeded: objects and snapshots catch up with the rows. */
export function settle(objects: IdentityMap, { rows, snapshotOnly, junctions }: ChangeSet): void {
  const managed = [...rows, ...snapshotOnly].filter((row) => !row.isReference);
  for (const row of managed) {
    if (row.isRemoved) objects.markDeleted(row.entry);
  }
  for (const row of rows) if (row.isReference) resolveAll(row);
  const kept = managed.filter((row) => !row.isRemoved);
  for (const row of kept) settleColumns(objects, row);
  for (const row of kept) for (const link of row.model.links) settleLink(objects, row, link);
  const relationIds = new RelationIds(objects);
  tellOtherSides(objects, relationIds, rows, junctions);
  objects.markFlushed();
  const deleted = rows.filter(({ operation }) => operation === 'delete');
  followOnDelete(objects, relationIds, deleted);
  relationIds.assign();
}

function settleColumns(objects: IdentityMap, row: RowChange): void {
  const { entry, after, seen } = row;
  resolveAll(row);
  for (const column of row.given) {
    const { property, slot } = column;
    if (property && property.read(entry.entity) === seen[slot])
      objects.undoLog.assign(entry.entity, property, column.thaw(after[slot]));
  }
  entry.snapshot = after;
  entry.cascade = undefined;
  if (entry.isNew) objects.markInserted(entry);
}

/** Where the foreign key was set by its own property or by a collection, the link follows it. */
function settleLink(objects: IdentityMap, row: RowChange, link: Link): void {
  const { columns, referenced } = link.foreignKey;
  if (!row.differsIn(columns)) return;
  const { entity } = row.entry;
  const value = link.property.read(entity);
  if (value === undefined || value !== row.seen[link.slot]) return;
  if ((value === null ? undefined : keyIn(value, referenced)) === keyOf(columns, row.after)) return;
  objects.undoLog.assign(entity, link.property, (row.after[link.slot] = objects.targetOf(link, row.after)));
}
