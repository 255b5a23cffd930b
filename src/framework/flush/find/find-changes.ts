import type { Mapping } from '../../database/mapping/mapping';
import type { Inverse, ManyToMany } from '../../database/mapping/model';
import { type Entry, idOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { showRow } from '../../trace/plain-value';
import { AwaitedValue, resolveAll } from './awaited-value';
import { cascadePersist } from './cascade-persist';
import { type ChangeSet, NO_CHANGES } from './change-set';
import { changedIn } from './changed-entries';
import { adoptMembers, type Edit, readCollection } from './collections';
import { junctionChanges } from './junctions';
import { ChangeSetBuilder } from './change-set-builder';
import { readLink } from './links';
import { handleOrphans } from './orphans';
import { cascadeRemovals, cascadeSoftRemovals } from './removals';
import type { RowChange } from './row-change';

/** The first stage of a flush: compares the objects with their snapshots. It sends no SQL. */
export function findChanges(
  objects: IdentityMap,
  mapping: Mapping,
  changed: readonly (readonly Entry[])[] = Array.from(objects.tables.values(), changedIn),
): ChangeSet {
  if (changed.every((entries) => entries.length === 0)) return NO_CHANGES;
  const builder = new ChangeSetBuilder(objects, mapping);
  for (const entries of changed) for (const entry of entries) builder.add(entry);

  for (const row of builder.rows) cascadePersist(builder, row);
  const edits = readRelations(builder);
  const inverse = edits.filter((edit): edit is Edit<Inverse> => edit.collection.kind === 'inverse');
  const manyToMany = edits.filter(
    (edit): edit is Edit<ManyToMany> => edit.collection.kind === 'many-to-many',
  );
  for (const edit of inverse) adoptMembers(builder, edit);
  handleOrphans(builder, inverse);
  const unloaded = [...cascadeRemovals(builder), ...cascadeSoftRemovals(builder)];

  const rows: RowChange[] = [];
  const snapshotOnly: RowChange[] = [];
  const junctions = junctionChanges(builder, manyToMany);
  for (const row of builder.rows) {
    reportLinksToNothing(builder, row);
    resolveAll(row);
    const reason = problemOf(row);
    if (reason) builder.problems.push({ row, model: row.model, reason });
    row.decide();
    (row.operation ? rows : snapshotOnly).push(row);
  }
  return {
    rows,
    snapshotOnly,
    junctions,
    unloaded,
    cascaded: [...builder.cascaded.values()],
    doubtful: builder.doubtful,
    problems: builder.problems.filter(({ row }) => !row.isRemoved),
  };
}

function readRelations(builder: ChangeSetBuilder): Edit[] {
  const edits: Edit[] = [];
  for (const row of builder.rows) {
    if (!row.isRemoved) for (const link of row.model.links) readLink(builder, row, link);
    for (const collection of row.model.collections) {
      const edit = readCollection(builder, row, collection);
      if (edit) edits.push(edit);
    }
  }
  return edits;
}

function problemOf(row: RowChange): string | undefined {
  const { model, before, after, entry } = row;
  if (row.isRemoved) return undefined;
  if (!entry.isNew && model.primary.some((column) => row.differs(column))) {
    const subject = showRow(
      model.name,
      idOf(model, ({ slot }) => before[slot]),
    );
    return `the key of ${subject} was changed. Remove the object and persist a new one instead.`;
  }
  const keyless =
    entry.isNew &&
    model.primary.find((column) => (after[column.slot] ?? null) === null && !column.isFilledByDatabase);
  if (keyless) return `a new ${model.name} has no ${keyless.name}, and nothing generates one. Assign it.`;
  const raw = model.columns.find(({ slot }) => typeof after[slot] === 'function');
  if (raw)
    return `${model.name}.${raw.name} holds a function. Assign a value, or send SQL through a query builder.`;
  return undefined;
}

/** A link to a new object that was removed again would wait for a row that never comes. */
function reportLinksToNothing(builder: ChangeSetBuilder, row: RowChange): void {
  for (const link of row.model.links) {
    const isLost = link.foreignKey.columns.some(({ slot }) => {
      const value = row.after[slot];
      return value instanceof AwaitedValue && value.row.isRemoved;
    });
    if (isLost) builder.reportUnreached(row, link);
  }
}
