import type { Inverse } from '../../database/mapping/model';
import { hasDropped, isRequired, linkBack, orphanAction } from '../../objects/owners';
import type { ChangeSetBuilder } from './change-set-builder';
import type { Edit } from './collections';
import { pointsElsewhere, unlink } from './links';
import type { RowChange } from './row-change';

/** Applies `orphanedRowAction` to the dropped members that have found no other owner. */
export function handleOrphans(builder: ChangeSetBuilder, edits: readonly Edit<Inverse>[]): void {
  for (const { owner, collection, dropped } of edits)
    for (const member of dropped) orphan(builder, owner, collection, builder.rowOf(member));
  // No snapshot lists a member that was dropped between its persist and its INSERT.
  for (const row of builder.rows) {
    const { cascade } = row.entry;
    if (cascade?.action !== 'persist' || cascade.relation.kind !== 'inverse') continue;
    const { from, relation } = cascade;
    if (hasDropped(from, relation, row.entry) && builder.objects.entryOf(from.entity) === from)
      orphan(builder, builder.rowOf(from), relation, row);
  }
}

function orphan(builder: ChangeSetBuilder, owner: RowChange, collection: Inverse, row: RowChange): void {
  const link = linkBack(row.model, collection);
  owner.lead(row);
  if (!link || pointsElsewhere(row, link.foreignKey, owner)) return;
  const action = orphanAction(link);
  const { deleteDate } = row.model;
  if (
    action === 'delete' ||
    (row.entry.isNew && (action === 'nullify' ? isRequired(link) : action !== 'disable'))
  ) {
    row.isRemoved = true;
  } else if (action === 'nullify') {
    unlink(row, link.foreignKey);
  } else if (action === 'soft-delete' && deleteDate) {
    if (!row.after[deleteDate.slot]) row.give(deleteDate, new Date());
  } else if (action === 'soft-delete') {
    const reason = `${link.foreignKey.name} soft-deletes its orphans, but ${row.model.name} has no @DeleteDateColumn. Add one.`;
    builder.problems.push({ row, model: row.model, reason });
  }
}
