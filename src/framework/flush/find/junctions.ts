import type { ManyToMany } from '../../database/mapping/model';
import { isJunctionHeard } from '../../database/typeorm/listeners';
import { type Entry, membersOf } from '../../objects/entry';
import { resolved } from './awaited-value';
import type { JunctionChange } from './change-set';
import type { ChangeSetBuilder } from './change-set-builder';
import type { Edit } from './collections';
import { valuesFor } from './links';
import type { RowChange } from './row-change';

/** The junction rows for these edits and for the removed rows, each once, although both sides may tell of it. */
export function junctionChanges(
  builder: ChangeSetBuilder,
  edits: readonly Edit<ManyToMany>[],
): JunctionChange[] {
  const changes = new Map<string, JunctionChange>();
  const sweeps: JunctionChange[] = [];

  function note(
    operation: JunctionChange['operation'],
    owner: RowChange,
    collection: ManyToMany,
    member: Entry,
  ) {
    const { junction: model, own, other, metadata } = collection;
    const [first, second] = metadata.isOwning ? [own, other] : [other, own];
    const [a, b] = metadata.isOwning ? [owner.entry, member] : [member, owner.entry];
    const columns = [...first.columns, ...second.columns];
    const values = [...valuesFor(builder, first, a), ...valuesFor(builder, second, b)].map((value, index) =>
      columns[index] ? resolved(columns[index], value) : value,
    );
    const change = { operation, model, columns, values, owner, collection, member };
    changes.set(`${operation} ${model.table} ${a.order} ${b.order}`, change);
  }

  for (const { owner, collection, added, dropped } of edits) {
    if (owner.isRemoved) continue;
    for (const member of dropped) note('delete', owner, collection, member);
    for (const member of added)
      if (!builder.met(member)?.isRemoved) note('insert', owner, collection, member);
  }
  for (const owner of builder.rows) {
    if (!owner.isRemoved || owner.entry.isNew) continue;
    for (const collection of owner.model.collections) {
      if (collection.kind !== 'many-to-many') continue;
      const { junction: model, own, slot } = collection;
      for (const value of isJunctionHeard(model) ? membersOf(owner.before[slot]) : []) {
        const member = builder.managed(collection, value);
        if (member && !member.isNew) note('delete', owner, collection, member);
      }
      // A row's links go before the row does, unless the database sees to that.
      if (model.metadata.foreignKeys.filter(({ onDelete }) => onDelete === 'CASCADE').length === 2) continue;
      const values = valuesFor(builder, own, owner.entry);
      sweeps.push({ operation: 'delete', model, columns: own.columns, values, owner, collection });
    }
  }
  return [...changes.values(), ...sweeps];
}
