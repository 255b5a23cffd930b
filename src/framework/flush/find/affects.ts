import type { EntityMetadata } from 'typeorm';
import type { Database } from '../../database/database';
import { type Comparator, comparatorOf } from '../../database/mapping/comparator';
import type { Model } from '../../database/mapping/model';
import type { Field } from '../../database/mapping/property';
import { reachOf, reachOfRelation } from '../../database/mapping/reach';
import type { Entry } from '../../objects/entry';
import type { IdentityMap, Table } from '../../objects/identity-map';
import type { ChangeSet } from './change-set';
import { anyDiffers, changedIn } from './changed-entries';
import { findChanges } from './find-changes';

/** How the objects of one table can change the tables that a query reads. */
interface Influence {
  /** By any edit, by an edit that this comparator sees, or by none. */
  readonly byEdit: true | Comparator | undefined;
  readonly byRemoval: boolean;
}

/**
 * All pending changes, if one of them touches one of these tables. Until it has found a suspect, it compares only
 * the objects and fields that could do so. No object is compared in full twice.
 */
export function changesAffecting(
  objects: IdentityMap,
  { dataSource, mapping }: Database,
  tables: readonly string[],
): ChangeSet | undefined {
  const { entityMetadatas } = dataSource;
  const compared = new Map<Table, Entry[]>();
  const isSuspect = (table: Table) => {
    const { byEdit, byRemoval } = influenceOf(table.root, tables, entityMetadatas);
    if (byRemoval && table.removed.size > 0) return true;
    if (byEdit !== true) return byEdit !== undefined && anyDiffers(table, byEdit);
    const changed = changedIn(table);
    compared.set(table, changed);
    return changed.length > 0;
  };
  const all = [...objects.tables.values()];
  if (!all.some(isSuspect)) return undefined;

  const changes = findChanges(
    objects,
    mapping,
    all.map((table) => compared.get(table) ?? changedIn(table)),
  );
  return touches(changes, tables, entityMetadatas) ? changes : undefined;
}

function touches(
  { rows, junctions, problems, unloaded }: ChangeSet,
  tables: readonly string[],
  entities: readonly EntityMetadata[],
): boolean {
  const isRead = (reached: ReadonlySet<string>) => tables.some((table) => reached.has(table));
  return (
    [rows, junctions, problems].some((changes) =>
      changes.some(({ model }) => tables.includes(model.table)),
    ) ||
    rows.some(
      ({ operation, model }) => operation === 'delete' && isRead(reachOf(model, entities).onDelete),
    ) ||
    rows.some(
      ({ model: { root } }) =>
        root.tree?.kind === 'closure-table' && tables.includes(root.tree.closure.table),
    ) ||
    unloaded.some(({ relation }) => isRead(reachOf(relation.target, entities).remove))
  );
}

const influences = new WeakMap<Model, Map<string, Influence>>();

function influenceOf(root: Model, tables: readonly string[], entities: readonly EntityMetadata[]): Influence {
  let known = influences.get(root);
  if (!known) influences.set(root, (known = new Map<string, Influence>()));
  const key = tables.length === 1 ? (tables[0] ?? '') : tables.join();
  let influence = known.get(key);
  if (influence) return influence;

  const isRead = (reached: ReadonlySet<string>) => tables.some((table) => reached.has(table));
  const { edit, remove } = reachOf(root, entities);
  const fields: Field[] = root.relations.filter((relation) => isRead(reachOfRelation(relation, entities)));
  if (root.deleteDate) fields.push(root.deleteDate);
  // The classes of a hierarchy have different fields, and a tree's own links change its closure table.
  const isWhole =
    tables.includes(root.table) || root.discriminator !== undefined || Boolean(root.metadata.treeType);
  const byEdit = isRead(edit) ? isWhole || comparatorOf(fields) : undefined;
  known.set(key, (influence = { byEdit, byRemoval: isRead(remove) || isRead(edit) }));
  return influence;
}
