import type { Snapshot } from '../database/mapping/property';
import { copyOfRelation, type Entry, membersOf } from './entry';
import type { IdentityMap, OpenCheckpoint } from './identity-map';

interface Saved extends Pick<Entry, 'key' | 'isRemoved' | 'state' | 'complete' | 'cascade' | 'snapshot'> {
  readonly entry: Entry;
  /** What the object held, by slot. For a clean object that is the snapshot. */
  readonly values: Snapshot;
  /** The very arrays that its collections were, in the order of those. */
  readonly arrays: readonly unknown[];
}

const NONE: readonly unknown[] = [];

/** The managed objects as they were at a savepoint. */
export class Checkpoint implements OpenCheckpoint {
  readonly amendments: (() => void)[] = [];
  readonly #saved: Saved[] = [];
  readonly #loaded = new Map<Entry, Saved>();
  readonly #undoLength: number;

  constructor(private readonly objects: IdentityMap) {
    for (const { stored, unsaved } of objects.tables.values()) {
      for (const entry of stored.values()) this.#saved.push(save(entry));
      for (const entry of unsaved) this.#saved.push(save(entry));
    }
    this.#undoLength = objects.undoLog.length;
    objects.checkpoints.push(this);
  }

  /** What is read inside the savepoint may have been written inside it, so after a rollback it is read again. */
  noteLoaded(entry: Entry): void {
    this.#loaded.set(entry, { ...save(entry), state: 'stale', complete: undefined });
  }

  noteReleased(entry: Entry): void {
    this.#loaded.delete(entry);
  }

  restore(): void {
    this.objects.undoLog.undo(this.#undoLength);
    this.objects.clear();
    for (const saved of [...this.#saved, ...this.#loaded.values()]) {
      const { entry, values, arrays, ...facts } = saved;
      // Of two objects for one row, the second loaded after the first was detached, the first stays.
      if (facts.state === 'stale' && this.objects.find(entry.model, facts.key)) continue;
      putBack(Object.assign(entry, facts), values, arrays);
      this.objects.add(entry);
    }
    for (const action of this.amendments) action();
  }

  close(): void {
    const level = this.objects.checkpoints.indexOf(this);
    if (level >= 0) this.objects.checkpoints.length = level;
  }
}

/** The objects, as seen from inside some of their checkpoints. */
interface Viewpoint {
  readonly objects: IdentityMap;
  readonly checkpoints: readonly OpenCheckpoint[];
}

/** Whether another branch has a savepoint open, whose rollback may yet put the objects back. */
export function isBesideSavepoint({ objects, checkpoints }: Viewpoint): boolean {
  const innermost = objects.checkpoints.at(-1);
  return innermost !== undefined && !checkpoints.includes(innermost);
}

/** Changes which objects are managed, in a way that the rollback of another branch's savepoint cannot lose. */
export function amend({ objects, checkpoints }: Viewpoint, action: () => void): void {
  action();
  for (const open of objects.checkpoints) if (!checkpoints.includes(open)) open.amendments.push(action);
}

function save(entry: Entry): Saved {
  const { model, entity, key, isRemoved, state, complete, cascade } = entry;
  const snapshot = entry.snapshot.slice();
  const values = model.isAsLoaded(entity, snapshot) ? snapshot : valuesOf(entry);
  let arrays = NONE;
  for (const { slot } of model.collections) {
    if (values[slot] === undefined) continue;
    arrays = model.collections.map(({ property }) => property.read(entity));
    break;
  }
  return { entry, key, isRemoved, state, complete, cascade, snapshot, values, arrays };
}

function valuesOf({ model, entity }: Entry): Snapshot {
  const values: Snapshot = model.columns.map((column) => column.freeze(column.property?.read(entity)));
  for (const { property, slot } of model.relations) values[slot] = copyOfRelation(property.read(entity));
  return values;
}

function putBack({ model, entity }: Entry, values: Snapshot, arrays: readonly unknown[]): void {
  for (const column of model.columns) {
    const saved = values[column.slot];
    const value = column.property?.read(entity);
    const isIntact = value === undefined ? saved === undefined : column.matches(saved, value);
    if (!isIntact) column.property?.write(entity, column.thaw(saved));
  }
  for (const relation of model.relations) {
    const { property, slot, kind } = relation;
    const held = kind === 'link' ? values[slot] : arrays[model.collections.indexOf(relation)];
    if (property.read(entity) !== held) property.write(entity, held);
    // The same array gets its members back, because callers may hold on to it.
    if (Array.isArray(held)) refill(held, membersOf(values[slot]));
  }
}

export function refill(array: unknown[], members: readonly unknown[]): void {
  array.length = members.length;
  members.forEach((member, index) => (array[index] = member));
}
