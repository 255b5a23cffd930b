import type { Collection, Inverse, Link, ManyToMany } from '../../database/mapping/model';
import { type Entry, membersOf } from '../../objects/entry';
import { resolved } from './awaited-value';
import type { JunctionChange } from './change-set';
import type { ChangeSetBuilder } from './change-set-builder';
import { hasValues, setValues, valuesFor } from './links';
import type { RowChange } from './row-change';

/** How a collection differs, as a set, from what was loaded. */
export interface Edit<Kind extends Collection = Collection> {
  readonly owner: RowChange;
  readonly collection: Kind;
  readonly added: readonly Entry[];
  readonly dropped: readonly Entry[];
}

export function readCollection(
  builder: ChangeSetBuilder,
  owner: RowChange,
  collection: Collection,
): Edit | undefined {
  const { slot, property } = collection;
  const value = property.read(owner.entry.entity);
  const loaded = owner.before[slot];
  if (value === loaded || collection.matches(loaded, value) || !collection.metadata.persistenceEnabled)
    return undefined;
  owner.after[slot] = Array.isArray(value) ? value.slice() : value;

  const entriesOf = (members: unknown[]) =>
    new Set(members.flatMap((member) => builder.member(owner.model, collection, member) ?? []));
  const gained = entriesOf(owner.isRemoved ? [] : without(value, loaded));
  const lost = without(loaded, value);
  // A member may be listed under another guise, such as `{ id }`, and is then not dropped.
  const kept = lost.length > 0 && !owner.isRemoved ? entriesOf([...membersOf(value)]) : gained;
  const dropped = entriesOf(lost);
  return {
    owner,
    collection,
    added: [...gained].filter((entry) => !dropped.has(entry)),
    dropped: [...dropped].filter((entry) => !kept.has(entry) && !entry.isNew),
  };
}

/** The members of one value that the other does not have. */
export function without(value: unknown, other: unknown): unknown[] {
  const excluded = new Set(membersOf(other));
  return membersOf(value).filter((member) => !excluded.has(member));
}

export function linkBack(member: Entry, { linkName }: Inverse): Link | undefined {
  return member.model.links.find(({ name }) => name === linkName);
}

/** Points the added members at their owner. A member whose own side was set keeps that: it holds the key. */
export function adoptMembers(builder: ChangeSetBuilder, { owner, collection, added }: Edit<Inverse>): void {
  for (const member of added) {
    const row = builder.rowOf(member);
    const foreignKey = linkBack(member, collection)?.foreignKey;
    if (
      !foreignKey ||
      (hasValues(row, foreignKey) && foreignKey.columns.some((column) => row.differs(column)))
    )
      continue;
    setValues(row, foreignKey, valuesFor(builder, foreignKey, owner.entry));
  }
}

/** The junction rows for these edits, each once, although both sides of a relation may tell of it. */
export function junctionChanges(
  builder: ChangeSetBuilder,
  edits: readonly Edit<ManyToMany>[],
): JunctionChange[] {
  const changes = new Map<string, JunctionChange>();
  for (const { owner, collection, added, dropped } of edits) {
    const { junction: model, own, other, metadata } = collection;
    const [first, second] = metadata.isOwning ? [own, other] : [other, own];
    const columns = [...first.columns, ...second.columns];
    const note = (operation: JunctionChange['operation'], member: Entry) => {
      const [a, b] = metadata.isOwning ? [owner.entry, member] : [member, owner.entry];
      const values = [...valuesFor(builder, first, a), ...valuesFor(builder, second, b)];
      changes.set(`${operation} ${model.table} ${a.order} ${b.order}`, {
        operation,
        model,
        columns,
        values: columns.map((column, index) => resolved(column, values[index])),
      });
    };
    if (owner.isRemoved) continue;
    for (const member of dropped) note('delete', member);
    for (const member of added) if (!builder.met(member)?.isRemoved) note('insert', member);
  }
  return [...changes.values()];
}

/** A row's many-to-many links go before the row does, unless the database sees to that. */
export function junctionCleanup(builder: ChangeSetBuilder, { model, entry }: RowChange): JunctionChange[] {
  return model.collections.flatMap((collection) => {
    if (collection.kind !== 'many-to-many') return [];
    const { junction, own } = collection;
    if (junction.metadata.foreignKeys.filter(({ onDelete }) => onDelete === 'CASCADE').length === 2)
      return [];
    return {
      operation: 'delete',
      model: junction,
      columns: own.columns,
      values: valuesFor(builder, own, entry),
    };
  });
}
