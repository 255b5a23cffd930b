import type { Database } from '../../database/database';
import { reachOf } from '../../database/mapping/reach';
import type { IdentityMap, Table } from '../../objects/identity-map';
import { findChanges } from './find-changes';

/** Whether a pending change touches one of these tables. It looks only at the objects that could do so. */
export function affects(objects: IdentityMap, database: Database, tables: readonly string[]): boolean {
  const { entityMetadatas } = database.dataSource;
  const includesAny = (reached: ReadonlySet<string>) => tables.some((table) => reached.has(table));
  const suspects: Table[] = [];
  for (const table of objects.tables.values()) {
    const reach = reachOf(table.root, entityMetadatas);
    if (includesAny(reach.edit) || (table.hasRemovals && includesAny(reach.remove))) suspects.push(table);
  }
  if (suspects.length === 0) return false;

  const { rows, junctions, problems, unloaded } = findChanges(objects, database.mapping, suspects);
  return (
    [rows, junctions, problems].some((changes) =>
      changes.some(({ model }) => tables.includes(model.table)),
    ) ||
    rows.some(
      ({ operation, model }) =>
        operation === 'delete' && includesAny(reachOf(model, entityMetadatas).onDelete),
    ) ||
    unloaded.some(({ relation }) => includesAny(reachOf(relation.target, entityMetadatas).remove))
  );
}
