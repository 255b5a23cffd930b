import { keyOf } from '../database/mapping/column';
import type { Inverse, Link, Model, Relation } from '../database/mapping/model';
import type { Snapshot } from '../database/mapping/property';
import { rulesOf } from '../database/typeorm/version';
import { type Entry, lists } from './entry';
import type { IdentityMap } from './identity-map';

/** Along a one-to-many or one-to-one relation an object owns its members. Other targets are shared. */
export function isOwning({ metadata }: Relation): boolean {
  return metadata.isOneToMany || metadata.isOneToOne;
}

/** Whether removing the owner removes the members, loaded or not. */
export function removesMembers(relation: Relation): boolean {
  return relation.metadata.isCascadeRemove && isOwning(relation);
}

export function linkBack({ links }: Model, { linkName }: Inverse): Link | undefined {
  return links.find(({ name }) => name === linkName);
}

/** The other side of a member's link, if the owner has one. */
export function collectionBehind(owner: Model, member: Model, link: Link): Inverse | undefined {
  return owner.collections.find(
    (collection): collection is Inverse =>
      collection.kind === 'inverse' &&
      collection.linkName === link.name &&
      collection.target.root === member.root,
  );
}

export function isRequired({ foreignKey }: Link): boolean {
  return foreignKey.columns.every(({ metadata }) => !metadata.isNullable);
}

/** What the installed `save()` does to a member that its owner has dropped. It only ever unlinks a one-to-one. */
export function orphanAction(link: Link): 'nullify' | 'delete' | 'soft-delete' | 'disable' {
  const action = link.metadata.isOneToOne ? 'nullify' : (link.metadata.orphanedRowAction ?? 'nullify');
  const isDeletedInstead =
    link.metadata.isManyToOne && isRequired(link) && rulesOf(link.target.metadata).deletesRequiredOrphans;
  return action === 'nullify' && isDeletedInstead ? 'delete' : action;
}

/** The managed object that these foreign-key values point to. `likely` spares a search where they are not its key. */
export function referent(
  objects: IdentityMap,
  link: Link,
  values: Snapshot,
  likely?: unknown,
): Entry | undefined {
  const { columns, referenced } = link.foreignKey;
  const key = keyOf(columns, values);
  if (key === undefined) return undefined;
  if (referenced.every(({ metadata }) => metadata.isPrimary)) return objects.find(link.target, key);
  const isIt = (entry?: Entry) => entry !== undefined && keyOf(referenced, entry.snapshot) === key;
  if (isIt(objects.entryOf(likely))) return objects.entryOf(likely);
  for (const entry of objects.tables.get(link.target.root)?.stored.values() ?? [])
    if (isIt(entry)) return entry;
  return undefined;
}

/** The managed object that the link points to in its row, whatever has been edited since. */
export function storedReferent(objects: IdentityMap, { snapshot }: Entry, link: Link): Entry | undefined {
  return referent(objects, link, snapshot, snapshot[link.slot]);
}

/** Where a link leads as things stand in memory, whichever of the relation and its foreign-key property was edited. */
export function currentReferent(
  objects: IdentityMap,
  { entity, snapshot }: Entry,
  link: Link,
): Entry | undefined {
  const value = link.property.read(entity);
  if (value !== undefined && value !== snapshot[link.slot])
    return value === null ? undefined : objects.resolveIn(link, value);
  const values: Snapshot = [];
  for (const column of link.foreignKey.columns) {
    const own = column.property?.read(entity);
    values[column.slot] = own === undefined ? snapshot[column.slot] : column.freeze(own);
  }
  return referent(objects, link, values, value);
}

/** Whether the owner had this member when it was loaded or persisted, and has it no longer. */
export function hasDropped(owner: Entry, relation: Relation, { entity, cascade }: Entry): boolean {
  const value = relation.property.read(owner.entity);
  if (value === undefined || lists(value, entity)) return false;
  return (
    lists(owner.snapshot[relation.slot], entity) || (cascade?.action === 'persist' && cascade.from === owner)
  );
}
