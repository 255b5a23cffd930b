import type { Row } from '../../../database/connection';
import { type Column, keyOf } from '../../../database/mapping/column';
import type { Snapshot } from '../../../database/mapping/property';
import { conflict } from '../../../objects/conflict';
import { type Entry, idOfEntry } from '../../../objects/entry';
import type { IdentityMap } from '../../../objects/identity-map';
import type { AfterLoadEffect } from './after-load';
import type { Layout } from './layout';

/**
 * What a row does to the object that the session already has for it.
 * - `fill` adds what was not loaded before.
 * - `renew` also replaces every value that has not been edited. Locking loads do this.
 * - `refresh` replaces everything.
 */
export type Reload = 'fill' | 'renew' | 'refresh';

/** An object that is read again, and what listeners have done to it, if it has any. */
export interface Known {
  readonly entry: Entry;
  readonly effect: AfterLoadEffect | undefined;
}

/** Returns whether the row has changed the object. */
export function reload(objects: IdentityMap, known: Known, row: Row, layout: Layout, mode: Reload): boolean {
  const { entry } = known;
  const isStale = entry.state === 'stale';
  if (isStale || mode === 'refresh') entry.complete = undefined;
  let isChanged = true;
  if (mode === 'refresh') overwrite(known, row, layout);
  else if (mode === 'renew' || isStale) isChanged = renew(objects, known, row, layout) || isStale;
  else isChanged = fill(known, row, layout);
  if (layout.isWhole) entry.state = 'whole';
  return isChanged;
}

function fill(known: Known, row: Row, { selected }: Layout): boolean {
  const { model, snapshot } = known.entry;
  let isChanged = false;
  for (const { column, name } of selected) {
    // A newer version than that of the other values would let them be written over somebody's change.
    const loaded = column === model.version ? snapshot[column.slot] : storedIn(known, column);
    if (loaded === undefined || column.metadata.isVirtualProperty)
      isChanged = take(known, column, column.hydrate(row[name])) || isChanged;
  }
  return isChanged;
}

function renew(objects: IdentityMap, known: Known, row: Row, { selected, missing }: Layout): boolean {
  const { entry } = known;
  const { model, entity, snapshot } = entry;
  const before = snapshot.slice();
  const version = selected.find(({ column }) => column === model.version);
  if (
    version &&
    !version.column.matches(snapshot[version.column.slot], version.column.hydrate(row[version.name]))
  ) {
    // Edits that were based on the old version must not be written over the new one.
    if (entry.isRemoved || !model.isUnchanged(entity, snapshot))
      throw conflict('lock', model, idOfEntry(entry));
    for (const column of missing) take(known, column, undefined);
    entry.state = 'partial';
  }
  let isChanged = false;
  for (const { column, name } of selected)
    isChanged = take(known, column, column.hydrate(row[name])) || isChanged;
  if (isChanged) followForeignKeys(objects, entry, before);
  return isChanged;
}

function followForeignKeys(objects: IdentityMap, { model, entity, snapshot }: Entry, before: Snapshot): void {
  for (const link of model.links) {
    const { columns } = link.foreignKey;
    const isAsLoaded =
      snapshot[link.slot] !== undefined && link.property.read(entity) === snapshot[link.slot];
    if (isAsLoaded && keyOf(columns, before) !== keyOf(columns, snapshot))
      link.property.write(entity, (snapshot[link.slot] = objects.targetOf(link, snapshot)));
  }
}

function overwrite({ entry, effect }: Known, row: Row, { selected, missing }: Layout): void {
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
  for (const column of model.columns) effect?.noteRead(column);
}

function storedIn({ entry, effect }: Known, column: Column): unknown {
  return effect ? effect.storedIn(column) : entry.snapshot[column.slot];
}

/** If the value is news, the snapshot takes it. So does the object, unless it has an unflushed edit. */
function take(known: Known, column: Column, value: unknown): boolean {
  const { entity, snapshot } = known.entry;
  const { property, slot } = column;
  const stored = storedIn(known, column);
  if (value === undefined ? snapshot[slot] === undefined : column.matches(stored, value)) return false;
  if (property && column.matches(snapshot[slot], property.read(entity))) property.write(entity, value);
  snapshot[slot] = column.freeze(value);
  known.effect?.noteRead(column);
  return true;
}
