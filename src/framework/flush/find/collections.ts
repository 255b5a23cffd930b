import type { Collection, Inverse } from '../../database/mapping/model';
import { copyOfRelation, type Entry, membersOf } from '../../objects/entry';
import { linkBack } from '../../objects/owners';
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
  owner.after[slot] = copyOfRelation(value);

  const entriesOf = (members: readonly unknown[]) =>
    members.map((member) => builder.member(owner, collection, member)).filter((entry) => entry !== undefined);
  const gained = entriesOf(owner.isRemoved ? [] : without(value, loaded));
  const lost = without(loaded, value);
  if (lost.length === 0) return { owner, collection, added: gained, dropped: [] };
  // A member may be listed under another guise, such as `{ id }`, and is then not dropped.
  const kept = entriesOf(owner.isRemoved ? [] : membersOf(value));
  const dropped = entriesOf(lost);
  return {
    owner,
    collection,
    added: except(gained, dropped),
    dropped: except(dropped, kept).filter((entry) => !entry.isNew),
  };
}

/** The members of one value that the other does not have. */
export function without(value: unknown, other: unknown): readonly unknown[] {
  return except(membersOf(value), membersOf(other));
}

function except<Item>(items: readonly Item[], others: readonly Item[]): readonly Item[] {
  if (others.length === 0) return items;
  // Most collections are short, and searching those is cheaper than making a Set.
  if (others.length < 16) return items.filter((item) => !others.includes(item));
  const excluded = new Set(others);
  return items.filter((item) => !excluded.has(item));
}

/** Points the added members at their owner. A member whose own side was set keeps that: it holds the key. */
export function adoptMembers(builder: ChangeSetBuilder, { owner, collection, added }: Edit<Inverse>): void {
  for (const member of added) {
    const row = builder.rowOf(member);
    owner.lead(row);
    const foreignKey = linkBack(member.model, collection)?.foreignKey;
    if (foreignKey && !(hasValues(row, foreignKey) && row.differsIn(foreignKey.columns)))
      setValues(row, foreignKey, valuesFor(builder, foreignKey, owner.entry));
  }
}
