import type { Row } from '../../database/connection';
import { type Column, keyOf } from '../../database/mapping/column';
import type { Relation } from '../../database/mapping/model';
import type { Join } from '../../database/typeorm/selection';
import { refill } from '../../objects/checkpoint';
import { conflict } from '../../objects/conflict';
import { type Entry, idOfEntry, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';

/**
 * What a row does to the object that the session already has for it.
 * - `fill` adds what was not loaded before.
 * - `renew` also replaces every value that has not been edited. Locking loads do this.
 * - `refresh` replaces everything.
 */
export type Reload = 'fill' | 'renew' | 'refresh';

/** Which of an entity's columns the rows of a query have, and under which names. */
export interface Layout {
  readonly selected: readonly { readonly column: Column; readonly name: string }[];
  readonly missing: readonly Column[];
  readonly isWhole: boolean;
}

export function reload(objects: IdentityMap, entry: Entry, row: Row, layout: Layout, mode: Reload): void {
  if (mode === 'refresh') overwrite(entry, row, layout);
  if (mode === 'renew' || entry.state === 'stale') renew(objects, entry, row, layout);
  for (const { column, name } of layout.selected) {
    if (entry.snapshot[column.slot] === undefined || column.metadata.isVirtualProperty)
      take(entry, column, column.hydrate(row[name]));
  }
  if (layout.isWhole) entry.state = 'whole';
}

function overwrite(entry: Entry, row: Row, { selected, missing }: Layout): void {
  const { model, entity, snapshot } = entry;
  for (const { property, slot } of [...missing, ...model.relations]) {
    if (property?.read(entity) !== undefined) property.write(entity, undefined);
    snapshot[slot] = undefined;
  }
  for (const { column, name } of selected) {
    const value = column.hydrate(row[name]);
    column.property?.write(entity, value);
    snapshot[column.slot] = column.freeze(value);
  }
  entry.complete = undefined;
}

function renew(objects: IdentityMap, entry: Entry, row: Row, { selected, missing }: Layout): void {
  const { model, entity, snapshot } = entry;
  const version = selected.find(({ column }) => column === model.version);
  if (
    version &&
    !version.column.matches(snapshot[version.column.slot], version.column.hydrate(row[version.name]))
  ) {
    // Edits that were based on the old version must not be written over the new one.
    if (entry.isRemoved || !model.isUnchanged(entity, snapshot))
      throw conflict('lock', model, idOfEntry(entry));
    for (const column of missing) take(entry, column, undefined);
    entry.state = 'partial';
  }
  const before = snapshot.slice();
  for (const { column, name } of selected) take(entry, column, column.hydrate(row[name]));
  for (const link of model.links) {
    const { columns } = link.foreignKey;
    const isAsLoaded = link.property.read(entity) === snapshot[link.slot];
    if (
      isAsLoaded &&
      snapshot[link.slot] !== undefined &&
      keyOf(columns, before) !== keyOf(columns, snapshot)
    ) {
      link.property.write(entity, (snapshot[link.slot] = objects.targetOf(link, snapshot)));
    }
  }
}

/** The snapshot takes the value. So does the object, unless it has an unflushed edit. */
function take({ entity, snapshot }: Entry, column: Column, value: unknown): void {
  const { property, slot } = column;
  if (property && column.matches(snapshot[slot], property.read(entity))) property.write(entity, value);
  snapshot[slot] = column.freeze(value);
}

/** Gives an object what a join found for it, and keeps the unflushed edits of that relation. */
export function attach(
  objects: IdentityMap,
  entry: Entry,
  { name, isMany }: Join,
  found: object[],
  mode: Reload,
): void {
  const relation = entry.model.relations.find((candidate) => candidate.name === name);
  if (relation?.isMany) attachMany(objects, entry, relation, found, mode);
  else if (relation) attachOne(objects, entry, relation, found[0] ?? null, mode);
  // Another class of the hierarchy may own the relation.
  else if (!entry.model.root.metadata.hasRelationWithPropertyPath(name))
    Reflect.set(entry.entity, name, isMany ? found : (found[0] ?? null));
}

function attachOne(
  objects: IdentityMap,
  { entity, snapshot }: Entry,
  relation: Relation,
  found: object | null,
  mode: Reload,
): void {
  // The join's condition, or a soft removal, hides the target. `null` would pass for a link that is not set.
  if (
    found === null &&
    relation.kind === 'link' &&
    keyOf(relation.foreignKey.columns, snapshot) !== undefined
  )
    return;
  const current = relation.property.read(entity);
  const known = snapshot[relation.slot];
  const isReplaceable = current === undefined || (current === known && (mode !== 'fill' || current === null));
  if (isReplaceable || (current !== null && objects.resolve(relation.target, current)?.entity === found)) {
    relation.property.write(entity, found);
    snapshot[relation.slot] = found;
  } else if (known === undefined) {
    snapshot[relation.slot] = found;
  }
}

function attachMany(
  objects: IdentityMap,
  { entity, snapshot }: Entry,
  relation: Relation,
  found: object[],
  mode: Reload,
): void {
  const managed = (member: unknown) => objects.resolve(relation.target, member)?.entity ?? member;
  const value = relation.property.read(entity);
  const known = new Set(membersOf(snapshot[relation.slot]).map(managed));
  const current = new Set(membersOf(value).map(managed));
  if (mode !== 'fill') {
    const stillThere = new Set<unknown>(found);
    for (const member of known) if (!stillThere.has(member) && current.delete(member)) known.delete(member);
  }
  for (const member of found) {
    if (!known.has(member)) current.add(member);
    known.add(member);
  }
  snapshot[relation.slot] = [...known];
  if (Array.isArray(value)) refill(value, [...current]);
  else relation.property.write(entity, [...current]);
}
