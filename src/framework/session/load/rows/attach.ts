import { keyOf } from '../../../database/mapping/column';
import type { Collection, Link, Relation } from '../../../database/mapping/model';
import type { Join } from '../../../database/typeorm/select/selection';
import { refill } from '../../../objects/checkpoint';
import { type Entry, isSoftRemoved, lists, membersOf } from '../../../objects/entry';
import type { IdentityMap } from '../../../objects/identity-map';
import { linkBack } from '../../../objects/owners';
import type { Reload } from './reload';

/** The eager and lazy collections that came through a join, as opposed to those that a new object started with. */
const joined = new WeakMap<Entry, Set<Relation>>();

/** Whether a relation that is taken to be there without asking for it has to be read again. */
export function isLoadedInPart(entry: Entry, relation: Relation): boolean {
  return (joined.get(entry)?.has(relation) ?? false) && !isWhole(entry, relation);
}

export function isWhole({ state, complete, entity }: Entry, relation: Relation): boolean {
  return (
    state !== 'stale' && (complete?.has(relation) ?? false) && relation.property.read(entity) !== undefined
  );
}

/** Gives an object what a join found for it, and keeps the unflushed edits. Returns whether that was any news. */
export function attach(
  objects: IdentityMap,
  entry: Entry,
  join: Join,
  found: object[],
  mode: Reload,
): boolean {
  const { model, entity, snapshot } = entry;
  const relation = model.relations.find(({ name }) => name === join.name);
  if (!relation) {
    // Another class of the hierarchy may own the relation.
    if (model.root.metadata.hasRelationWithPropertyPath(join.name)) return false;
    return Reflect.set(entity, join.name, join.isMany ? found : (found[0] ?? null));
  }
  const before = snapshot[relation.slot];
  if (relation.kind === 'link') {
    attachLink(objects, entry, relation, found[0] ?? null, mode);
  } else {
    if (relation.isMany) attachMany(objects, entry, relation, join, found);
    else attachInverse(objects, entry, relation, join, found[0] ?? null);
    noteExtent(entry, relation, join);
  }
  return snapshot[relation.slot] !== before;
}

function noteExtent(entry: Entry, collection: Collection, { isWhole, withDeleted }: Join): void {
  const { isLazy, isEager } = collection.metadata;
  if (isLazy || isEager) joined.set(entry, (joined.get(entry) ?? new Set<Relation>()).add(collection));
  // Members that were hidden by a soft removal have just left it.
  if (
    !withDeleted &&
    collection.target.deleteDate &&
    entry.complete?.get(collection) === 'with-deleted' &&
    isWhole
  )
    entry.markIncomplete(collection);
  if (isWhole) entry.markComplete(collection, withDeleted);
}

function attachLink(
  objects: IdentityMap,
  entry: Entry,
  link: Link,
  found: object | null,
  mode: Reload,
): void {
  // The join's condition, or a soft removal, hides the target. `null` would pass for a link that is not set.
  if (found === null && keyOf(link.foreignKey.columns, entry.snapshot) !== undefined) return;
  attachOne(objects, entry, link, found, mode !== 'fill' || entry.snapshot[link.slot] === null);
}

function attachInverse(
  objects: IdentityMap,
  entry: Entry,
  inverse: Collection,
  join: Join,
  found: object | null,
): void {
  const known = entry.snapshot[inverse.slot];
  const isOutdated = found !== null || join.isWhole || hasLeft(objects, entry, inverse, join, known);
  attachOne(objects, entry, inverse, found, isOutdated);
}

function attachOne(
  objects: IdentityMap,
  { entity, snapshot }: Entry,
  { property, slot, target }: Relation,
  found: object | null,
  replacesLoaded: boolean,
): void {
  const current = property.read(entity);
  const isReplaceable = current === undefined || (current === snapshot[slot] && replacesLoaded);
  if (isReplaceable || (current !== null && objects.resolve(target, current)?.entity === found)) {
    property.write(entity, found);
    snapshot[slot] = found;
  } else if (snapshot[slot] === undefined) {
    snapshot[slot] = found;
  }
}

function attachMany(
  objects: IdentityMap,
  entry: Entry,
  collection: Collection,
  join: Join,
  found: object[],
): void {
  const { entity, snapshot } = entry;
  const { property, slot } = collection;
  const value = property.read(entity);
  if (value === undefined && snapshot[slot] === undefined) {
    snapshot[slot] = found;
    property.write(entity, found.slice());
    return;
  }

  const managed = (member: unknown) => objects.resolve(collection.target, member)?.entity ?? member;
  const known = new Set(membersOf(snapshot[slot]).map(managed));
  const current = value === undefined ? known : new Set(membersOf(value).map(managed));
  const rows = new Set<unknown>(found);
  // A drop has yet to be written, even if a soft removal now hides the member.
  const isHiddenDrop = (member: unknown) =>
    !current.has(member) && !join.withDeleted && isSoftRemoved(objects.entryOf(member));
  const isFilteredOut = (member: unknown) =>
    !join.isWhole && !hasLeft(objects, entry, collection, join, member);
  const isStored = (member: unknown) =>
    rows.has(member) || (known.has(member) && (isHiddenDrop(member) || isFilteredOut(member)));
  const isListed = (member: unknown) =>
    known.has(member) ? current.has(member) && isStored(member) : current.has(member) || rows.has(member);
  // The query that makes a collection whole gives it its order.
  const ordered = (members: Set<unknown>) =>
    join.isWhole && !entry.complete?.has(collection)
      ? [...new Set([...found, ...members])]
      : [...new Set([...members, ...found])];

  const stored = ordered(known).filter(isStored);
  if (!collection.matches(snapshot[slot], stored)) snapshot[slot] = stored;
  const members = ordered(current).filter(isListed);
  if (Array.isArray(value)) refill(value, members);
  else property.write(entity, members);
}

/** For a member that a filtered join does not show: whether the session knows that it is one no longer. */
function hasLeft(
  objects: IdentityMap,
  owner: Entry,
  collection: Collection,
  join: Join,
  value: unknown,
): boolean {
  const member = objects.entryOf(value);
  if (!member) return objects.deleted.has(value as object);
  const { model, snapshot } = member;
  const isHidden = !join.withDeleted && owner.complete?.get(collection) !== 'with-deleted';
  if (isHidden && isSoftRemoved(member)) return true;
  if (collection.kind === 'many-to-many') {
    const opposite = model.collections.find(
      ({ metadata }) => metadata === collection.metadata.inverseRelation,
    );
    return (
      opposite !== undefined && isWhole(member, opposite) && !lists(snapshot[opposite.slot], owner.entity)
    );
  }
  const { columns = [], referenced = [] } = linkBack(model, collection)?.foreignKey ?? {};
  const ownKey = keyOf(referenced, owner.snapshot);
  return (
    ownKey !== undefined &&
    columns.every(({ slot }) => snapshot[slot] !== undefined) &&
    keyOf(columns, snapshot) !== ownKey
  );
}
