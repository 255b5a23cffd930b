import type { Dialect } from '../database/dialects/dialect';
import type { Model } from '../database/mapping/model';
import { cascades, tablesBehind } from '../database/mapping/reach';
import type { Entry } from '../objects/entry';
import { groupBy } from '../objects/group-by';
import { AwaitedValue } from './find/awaited-value';
import type { ChangeSet, JunctionChange } from './find/change-set';
import type { RowChange } from './find/row-change';
import { dependenciesOf } from './order/dependencies';
import { writeOf } from './order/write';

/**
 * The part of a change set that some objects stand for: their rows, the rows that their relations change, and
 * those that have to be written ahead of any of them. It is cut from the whole, so that a member which has moved
 * to an object that is left out is still no orphan.
 */
export function narrow(
  changes: ChangeSet,
  isWanted: (entity: object) => boolean,
  dialect: Dialect,
): ChangeSet {
  const all = new Map([...changes.rows, ...changes.snapshotOnly].map((row) => [row.entry, row]));
  const ahead = groupBy(dependenciesOf(changes.rows.map(writeOf), dialect), ({ second }) => second.row);
  const told = groupBy(changes.junctions, ({ owner }) => owner);
  const pointing = groupBy(changes.junctions, ({ member }) => member);
  const kept = new Set([...all.values()].filter(({ entry }) => isWanted(entry.entity)));
  const junctions = new Set<JunctionChange>();
  const deletedFrom = new Set<Model>();
  const keepIfNew = (entry: Entry | undefined) => {
    const row = entry?.isNew && all.get(entry);
    if (row) kept.add(row);
  };

  for (const row of kept) {
    for (const follower of row.followers ?? []) kept.add(follower);
    for (const { first } of ahead.get(row) ?? []) kept.add(first.row);
    if (row.operation === 'delete' && !deletedFrom.has(row.model.root)) {
      deletedFrom.add(row.model.root);
      for (const other of changes.rows) if (mayEscape(other, row.model.root)) kept.add(other);
    }
    for (const value of row.after) if (value instanceof AwaitedValue) kept.add(value.row);
    for (const change of [...(told.get(row) ?? []), ...(pointing.get(row.entry) ?? [])]) {
      const isTwoSided = change.collection.metadata.inverseRelation !== undefined;
      if (change.owner !== row && !row.isRemoved && !isTwoSided) continue;
      junctions.add(change);
      keepIfNew(change.member);
      keepIfNew(change.owner.entry);
    }
  }

  const isKept = (row: RowChange | undefined) => row !== undefined && kept.has(row);
  return {
    rows: changes.rows.filter(isKept),
    snapshotOnly: changes.snapshotOnly.filter(isKept),
    junctions: changes.junctions.filter((change) => junctions.has(change)),
    cascaded: changes.cascaded.filter((entry) => isKept(all.get(entry))),
    doubtful: changes.doubtful,
    unloaded: changes.unloaded.filter(({ entry }) => isKept(all.get(entry))),
    problems: changes.problems.filter(({ row }) => isKept(row)),
  };
}

/** Whether the row moves away from one that ON DELETE CASCADE may take with a row of this table. */
function mayEscape(row: RowChange, table: Model): boolean {
  if (row.operation !== 'update') return false;
  return row.model.foreignKeys.some(
    (key) =>
      cascades(key) &&
      row.differsIn(key.columns) &&
      [...tablesBehind(key.target, cascades)].some(({ root }) => root === table),
  );
}
