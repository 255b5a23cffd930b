import type { Inverse, Relation } from '../../database/mapping/model';
import { membersOf } from '../../objects/entry';
import type { ChangeSet } from './change-set';
import { type Edit, linkBack } from './collections';
import type { ChangeSetBuilder } from './change-set-builder';
import { pointsElsewhere, unlink } from './links';
import type { RowChange } from './row-change';

/** Applies `orphanedRowAction` to the dropped members that have found no other owner. */
export function handleOrphans(
  builder: ChangeSetBuilder,
  { owner, collection, dropped }: Edit<Inverse>,
): void {
  for (const member of dropped) {
    const row = builder.rowOf(member);
    const link = linkBack(member, collection);
    if (!link || pointsElsewhere(row, link.foreignKey, owner)) continue;
    const action = link.metadata.orphanedRowAction ?? 'nullify';
    const { deleteDate } = row.model;
    const isRequired = link.foreignKey.columns.every(({ metadata }) => !metadata.isNullable);
    if (action === 'delete' || (action === 'nullify' && isRequired && collection.isMany)) {
      row.isRemoved = true;
    } else if (action === 'nullify') {
      unlink(row, link.foreignKey);
    } else if (action === 'soft-delete' && deleteDate) {
      if (!row.after[deleteDate.slot]) row.give(deleteDate, new Date());
    } else if (action === 'soft-delete') {
      const reason = `${link.foreignKey.name} soft-deletes its orphans, but ${row.model.name} has no @DeleteDateColumn. Add one.`;
      builder.problems.push({ model: row.model, reason });
    }
  }
}

/** Spreads removal along cascades, as the links stand now. Returns the relations that it could not see into. */
export function cascadeRemovals(builder: ChangeSetBuilder): ChangeSet['unloaded'] {
  const removed = new Set<RowChange>();
  for (const row of builder.rows) if (row.isRemoved) removed.add(row);
  const unloaded = [];
  for (const owner of removed) {
    for (const relation of owner.model.relations) {
      if (!relation.metadata.isCascadeRemove || owner.isReference) continue;
      if (mayHideMembers(owner, relation)) unloaded.push({ entry: owner.entry, relation });
      for (const value of membersOf(relation.property.read(owner.entry.entity))) {
        const member = builder.managed(relation, value);
        if (!member) continue;
        const row = builder.rowOf(member);
        const link = relation.kind === 'inverse' ? linkBack(member, relation) : undefined;
        if (link && pointsElsewhere(row, link.foreignKey, owner)) continue;
        row.isRemoved = true;
        removed.add(row);
      }
    }
  }
  return unloaded;
}

function mayHideMembers({ entry, before }: RowChange, relation: Relation): boolean {
  const loaded = entry.complete?.get(relation);
  if (entry.isNew || loaded === 'with-deleted' || (loaded && !relation.target.deleteDate)) return false;
  if (relation.kind === 'link') {
    return (
      before[relation.slot] === undefined &&
      relation.foreignKey.columns.every(({ slot }) => before[slot] !== null)
    );
  }
  return relation.kind === 'many-to-many' || relation.metadata.inverseRelation?.onDelete !== 'CASCADE';
}
