import type { Collection, Link, ManyToMany, Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { type Entry, lists } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { collectionBehind, referent } from '../../objects/owners';
import type { JunctionChange } from '../find/change-set';
import type { RowChange } from '../find/row-change';
import type { RelationIds } from './relation-ids';

/**
 * A foreign key or a junction row concerns two objects, and only one of them may have been edited. A collection
 * that disagrees with what was written is no longer whole, and `@RelationId` properties follow on both sides.
 */
export function tellOtherSides(
  objects: IdentityMap,
  relationIds: RelationIds,
  rows: readonly RowChange[],
  junctions: readonly JunctionChange[],
): void {
  function tell(owner: Entry, collection: Collection, member: Entry, isMember: boolean): void {
    if (owner.complete?.has(collection) && lists(owner.snapshot[collection.slot], member.entity) !== isMember)
      owner.markIncomplete(collection);
    relationIds.note(owner, collection, member, isMember);
  }

  function tellOwner(row: RowChange, link: Link, values: Snapshot, isMember: boolean): void {
    const owner = referent(objects, link, values, values[link.slot]);
    const collection = owner && collectionBehind(owner.model, row.model, link);
    if (collection) tell(owner, collection, row.entry, isMember);
  }

  /** Whether a soft-removed member is listed depends on how the collection is asked for. */
  function outdate({ model, after }: RowChange, link: Link): void {
    const owner = referent(objects, link, after, after[link.slot]);
    const collection = owner && collectionBehind(owner.model, model, link);
    if (collection) owner.markIncomplete(collection);
  }

  for (const row of rows) {
    const { model, operation, before, after, entry } = row;
    if (operation === 'insert') relationIds.start(entry);
    for (const link of model.links) {
      if (operation === 'update' && model.deleteDate && row.differs(model.deleteDate)) outdate(row, link);
      if (operation === 'update' && !row.differsIn(link.foreignKey.columns)) continue;
      if (operation !== 'delete') relationIds.follow(entry, link, after);
      if (!hasCollections(link.target)) continue;
      if (operation !== 'insert') tellOwner(row, link, before, false);
      if (operation !== 'delete') tellOwner(row, link, after, true);
    }
  }
  for (const { operation, owner, collection, member } of junctions) {
    if (!member) continue;
    const isMember = operation === 'insert';
    const opposite = oppositeOf(collection, member.model);
    tell(owner.entry, collection, member, isMember);
    if (opposite) tell(member, opposite, owner.entry, isMember);
  }
  outdateManyToMany(objects, rows);
}

/** Nothing leads from a row to the many-to-many collections that list it, so all those of its kind are outdated. */
function outdateManyToMany(objects: IdentityMap, rows: readonly RowChange[]): void {
  const hidden = new Set<Model>();
  for (const row of rows) {
    const { operation, model } = row;
    if (
      operation === 'delete' ||
      (operation === 'update' && model.deleteDate && row.differs(model.deleteDate))
    )
      hidden.add(model.root);
  }
  if (hidden.size === 0) return;
  const isOutdated = ({ kind, target }: Collection) => kind === 'many-to-many' && hidden.has(target.root);
  for (const { root, stored } of objects.tables.values()) {
    if (!root.collections.some(isOutdated) && !root.discriminator) continue;
    for (const entry of stored.values())
      for (const collection of entry.model.collections)
        if (isOutdated(collection)) entry.markIncomplete(collection);
  }
}

function hasCollections({ collections, discriminator }: Model): boolean {
  return collections.length > 0 || discriminator !== undefined;
}

function oppositeOf({ junction, metadata }: ManyToMany, { collections }: Model): Collection | undefined {
  return collections.find(
    (other) =>
      other.kind === 'many-to-many' &&
      other.junction === junction &&
      other.metadata.isOwning !== metadata.isOwning,
  );
}
