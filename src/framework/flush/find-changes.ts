import type { Database } from '../database/database';
import type { Inverse, ManyToMany } from '../database/mapping/model';
import { idOf } from '../session/entry';
import type { IdentityMap, Table } from '../session/identity-map';
import { showRow } from '../trace/plain-value';
import { resolveAll } from './awaited-value';
import { cascadePersist } from './cascade-persist';
import { type ChangeSet, NO_CHANGES, type Problem } from './change-set';
import { adoptMembers, type Edit, junctionChanges, junctionCleanup, readCollection } from './collections';
import { Draft } from './draft';
import { readLink } from './links';
import { cascadeRemovals, handleOrphans } from './removals';
import type { RowChange } from './row-change';

/** The first stage of a flush: compares the objects of these tables with their snapshots. It sends no SQL. */
export function findChanges(
  objects: IdentityMap,
  { mapping }: Database,
  tables: Iterable<Table> = objects.tables.values(),
): ChangeSet {
  const draft = new Draft(objects, mapping);
  for (const { stored, unsaved } of tables) {
    for (const entry of stored.values()) {
      if (entry.isRemoved || !entry.model.isUnchanged(entry.entity, entry.snapshot)) draft.add(entry);
    }
    for (const entry of unsaved) draft.add(entry);
  }
  if (draft.rows.length === 0) return NO_CHANGES;

  for (const row of draft.rows) cascadePersist(draft, row);
  const edits = readRelations(draft);
  const inverse = edits.filter((edit): edit is Edit<Inverse> => edit.collection.kind === 'inverse');
  const manyToMany = edits.filter(
    (edit): edit is Edit<ManyToMany> => edit.collection.kind === 'many-to-many',
  );
  for (const edit of inverse) adoptMembers(draft, edit);
  for (const edit of inverse) handleOrphans(draft, edit);
  const unloaded = cascadeRemovals(draft);

  const rows: RowChange[] = [];
  const silent: RowChange[] = [];
  const junctions = junctionChanges(draft, manyToMany);
  for (const row of draft.rows) {
    resolveAll(row);
    row.decide();
    (row.operation ? rows : silent).push(row);
    if (row.operation === 'delete') junctions.push(...junctionCleanup(draft, row));
    const problem = problemOf(row);
    if (problem) draft.problems.push(problem);
  }
  return {
    rows,
    silent,
    junctions,
    unloaded,
    cascaded: [...draft.cascaded.values()],
    doubtful: draft.doubtful,
    problems: draft.problems,
  };
}

function readRelations(draft: Draft): Edit[] {
  const edits: Edit[] = [];
  for (const row of draft.rows) {
    if (!row.isRemoved) for (const link of row.model.links) readLink(draft, row, link);
    for (const collection of row.model.collections) {
      const edit = readCollection(draft, row, collection);
      if (edit) edits.push(edit);
    }
  }
  return edits;
}

function problemOf(row: RowChange): Problem | undefined {
  const { model, before, after, entry } = row;
  if (row.isRemoved) return undefined;
  if (!entry.isNew && model.primary.some((column) => row.differs(column))) {
    const subject = showRow(
      model.name,
      idOf(model, ({ slot }) => before[slot]),
    );
    return {
      model,
      reason: `the key of ${subject} was changed. Remove the object and persist a new one instead.`,
    };
  }
  const keyless =
    entry.isNew &&
    model.primary.find((column) => (after[column.slot] ?? null) === null && !column.isFilledByDatabase);
  if (keyless)
    return {
      model,
      reason: `a new ${model.name} has no ${keyless.name}, and nothing generates one. Assign it.`,
    };
  const raw = model.columns.find(({ slot }) => typeof after[slot] === 'function');
  return (
    raw && {
      model,
      reason: `${model.name}.${raw.name} holds a function. Assign a value, or send SQL through a query builder.`,
    }
  );
}
