import type { Inverse, Relation } from '../../database/mapping/model';
import { hasSubscriber } from '../../database/typeorm/listeners';
import { Entry, givenKeyIn, idOfEntry, isEntityLike, keyIn, referencedBy } from '../../objects/entry';
import { contradicts, hasZeroKey, newnessOf } from '../../objects/newness';
import { linkBack } from '../../objects/owners';
import { showRow } from '../../trace/plain-value';
import type { ChangeSetBuilder } from './change-set-builder';
import { without } from './collections';
import type { RowChange } from './row-change';

/** Looks at the unmanaged objects that a row's relations have gained, and takes in the new ones that cascade. */
export function cascadePersist(builder: ChangeSetBuilder, row: RowChange): void {
  const { model, entry, before, isRemoved } = row;
  if (isRemoved) return;
  for (const relation of model.relations) {
    const current = relation.property.read(entry.entity);
    if (current === undefined || current === before[relation.slot]) continue;
    for (const value of without(current, before[relation.slot])) {
      if (!isEntityLike(value) || builder.objects.entryOf(value)) continue;
      if (!builder.cascaded.has(value)) meet(builder, row, relation, value);
    }
  }
}

function meet(builder: ChangeSetBuilder, row: RowChange, relation: Relation, value: object): void {
  const { objects, mapping } = builder;
  const { target, metadata } = relation;
  const complain = (what: string) =>
    builder.problems.push({ row, model: target, reason: `${row.model.name}.${relation.name} ${what}` });
  const twin = builder.cascadedTwin(target, value);
  const newness = metadata.isCascadeInsert && !twin ? newnessOf(objects, relation, value) : 'stored';

  if (newness !== 'stored') {
    const entry = new Entry(mapping.ofObject(value, target), value);
    entry.cascade = { action: 'persist', from: row.entry, relation };
    row.lead(builder.addCascaded(entry));
    if (newness === 'doubtful') builder.doubtful.push(entry);
    return;
  }
  const original = twin ?? objects.resolve(target, value);
  if (original && !original.isRemoved) {
    if (!metadata.isCascadeUpdate || !contradicts(value, original)) return;
    complain(
      `holds a copy of ${showRow(target.name, idOfEntry(original))} with other values than the managed object. Edit that object, or pass the copy to merge.`,
    );
  } else if (objects.deleted.has(value)) {
    complain(
      `has gained a ${target.name} that an earlier flush deleted. Persist it again, or move it with no query in between.`,
    );
  } else if (!original && (hasZeroKey(target, value) || needsItsRow(relation, value))) {
    builder.doubtful.push(new Entry(target, value));
  } else if (!original && metadata.isTreeChildren && target.root.tree) {
    // `findDescendantsTree` fills the collection with copies, and only their rows tell that they have not moved.
    builder.doubtful.push(new Entry(target, value));
  }
}

/**
 * Whether its key is not enough: a subscriber is to hear of its UPDATE, another row may want the unique value that it
 * gives up, or the foreign key needs another column.
 */
function needsItsRow(relation: Relation, value: object): boolean {
  if (givenKeyIn(relation.target, value) === undefined) return false;
  if (relation.kind === 'inverse') return hasSubscriber(relation.target, 'Update') || isUnique(relation);
  return keyIn(value, referencedBy(relation)) === undefined;
}

function isUnique(inverse: Inverse): boolean {
  const linked = linkBack(inverse.target, inverse)?.foreignKey.columns ?? [];
  return inverse.target.uniqueKeys.some(
    ({ columns, isPrimary }) => !isPrimary && columns.some((column) => linked.includes(column)),
  );
}
