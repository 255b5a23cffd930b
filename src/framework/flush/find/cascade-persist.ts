import type { Model, Relation } from '../../database/mapping/model';
import { Entry, givenKeyIn, idOfEntry, isEntityLike, looksNew } from '../../objects/entry';
import { showRow } from '../../trace/plain-value';
import { without } from './collections';
import type { ChangeSetBuilder } from './change-set-builder';
import type { RowChange } from './row-change';

/** Looks at the unmanaged objects that a row's relations have gained, and takes in the new ones that cascade. */
export function cascadePersist(
  builder: ChangeSetBuilder,
  { model, entry, before, isRemoved }: RowChange,
): void {
  if (isRemoved) return;
  for (const relation of model.relations) {
    const current = relation.property.read(entry.entity);
    if (current === undefined || current === before[relation.slot]) continue;
    for (const value of without(current, before[relation.slot])) {
      const isUnmanaged =
        isEntityLike(value) && !builder.objects.entryOf(value) && !builder.cascaded.has(value);
      if (isUnmanaged) meet(builder, model, relation, value);
    }
  }
}

function meet(builder: ChangeSetBuilder, owner: Model, relation: Relation, value: object): void {
  const { target, metadata } = relation;
  const complain = (what: string) =>
    builder.problems.push({ model: target, reason: `${owner.name}.${relation.name} ${what}` });
  const isDeleted = builder.objects.deleted.has(value);
  // With the key of a managed object it is a copy of that one, unless it is there to replace it.
  const original = builder.objects.resolve(target, value);

  if (original && !original.isRemoved) {
    if (!metadata.isCascadeUpdate || !contradicts(value, original)) return;
    complain(
      `holds a copy of ${showRow(target.name, idOfEntry(original))} with other values than the managed object. Edit that object, or pass the copy to merge.`,
    );
  } else if (metadata.isCascadeInsert && (isDeleted || looksNew(target, value))) {
    const entry = new Entry(builder.mapping.ofObject(value, target), value);
    builder.cascaded.set(value, entry);
    builder.add(entry);
    if (!isDeleted && !original && mayBeStored(relation, value)) builder.doubtful.push(entry);
  } else if (isDeleted) {
    complain(
      `has gained a ${target.name} that an earlier flush deleted. Persist it again, or move it with no query in between.`,
    );
  }
}

function contradicts(copy: object, { model, entity }: Entry): boolean {
  return model.columns.some((column) => {
    const [ours, theirs] = [entity, copy].map((object) => column.property?.read(object));
    const isData = column.isUpdatable && !column.metadata.isUpdateDate;
    return isData && ours !== undefined && !column.matches(column.freeze(ours), theirs);
  });
}

/** With a key and no version, only the database can tell. A child with an assigned key is taken to be new. */
function mayBeStored({ kind, target }: Relation, value: object): boolean {
  if (target.version || givenKeyIn(target, value) === undefined) return false;
  return kind !== 'inverse' || target.primary.some(({ metadata }) => metadata.isGenerated);
}
