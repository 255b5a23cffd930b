import { type Column, keyOf } from '../../database/mapping/column';
import type { ForeignKey, Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import type { Entry } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { groupBy } from '../../objects/group-by';
import type { RowChange } from '../find/row-change';
import type { RelationIds } from './relation-ids';

/** Does to the managed objects what ON DELETE CASCADE and ON DELETE SET NULL have done to their rows. */
export function followOnDelete(
  objects: IdentityMap,
  relationIds: RelationIds,
  deleted: readonly RowChange[],
): void {
  if (deleted.length === 0) return;
  const referrers = groupBy(referencesIn(objects), ({ entry, foreignKey }) =>
    tokenOf(foreignKey.referencedKeyId, foreignKey.columns, entry.snapshot),
  );
  // A new row with the same key has taken the place of the old one, and its referrers are not the old one's.
  const gone = new Set(
    deleted.map(({ entry }) => entry).filter(({ model, key }) => !objects.find(model, key)),
  );
  for (const { model, snapshot } of referrers.size > 0 ? gone : []) {
    for (const { id, columns } of model.uniqueKeys) {
      if (keyOf(columns, snapshot) === undefined) continue;
      for (const { entry, foreignKey } of referrers.get(tokenOf(id, columns, snapshot)) ?? []) {
        if (foreignKey.onDelete === 'SET NULL') clear(objects, relationIds, entry, foreignKey);
        else objects.markDeleted(entry);
        if (foreignKey.onDelete === 'CASCADE') gone.add(entry);
      }
    }
  }
  relationIds.drop(gone);
}

function* referencesIn(objects: IdentityMap): Generator<{ entry: Entry; foreignKey: ForeignKey }> {
  const acting = ({ foreignKeys }: Model) =>
    foreignKeys.filter(({ onDelete }) => onDelete === 'CASCADE' || onDelete === 'SET NULL');
  for (const { root, stored } of objects.tables.values()) {
    if (acting(root).length === 0 && !root.discriminator) continue;
    for (const entry of stored.values())
      for (const foreignKey of acting(entry.model)) yield { entry, foreignKey };
  }
}

function tokenOf(keyId: string, columns: readonly Column[], values: Snapshot): string {
  return `${keyId} ${JSON.stringify(keyOf(columns, values))}`;
}

function clear(
  { undoLog }: IdentityMap,
  relationIds: RelationIds,
  entry: Entry,
  foreignKey: ForeignKey,
): void {
  const { model, entity, snapshot } = entry;
  const links = model.links.filter((link) => link.foreignKey === foreignKey);
  for (const field of [...foreignKey.columns, ...links]) {
    if (field.property?.read(entity) !== undefined) undoLog.assign(entity, field.property, null);
    snapshot[field.slot] = null;
  }
  for (const link of links) relationIds.follow(entry, link, snapshot);
}
