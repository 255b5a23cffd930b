import type { Snapshot } from '../database/mapping/property';
import type { Entry } from './entry';
import type { IdentityMap, OpenCheckpoint } from './identity-map';

interface Saved {
  readonly facts: Pick<Entry, 'key' | 'isRemoved' | 'state' | 'complete' | 'snapshot'>;
  /** What the object held, by slot. It differs from the snapshot where an edit was pending. */
  readonly values: Snapshot;
  /** What its collections contained, by slot. */
  readonly members: (unknown[] | undefined)[];
}

/** The managed objects as they were at a savepoint. */
export class Checkpoint implements OpenCheckpoint {
  readonly amendments: (() => void)[] = [];
  readonly #saved = new Map<Entry, Saved>();
  readonly #undoLength: number;

  constructor(private readonly objects: IdentityMap) {
    for (const entry of objects.entries()) this.#saved.set(entry, save(entry, entry.state));
    this.#undoLength = objects.undoLog.length;
    objects.checkpoints.push(this);
  }

  /** What is read inside the savepoint may have been written inside it, so after a rollback it is read again. */
  noteLoaded(entry: Entry): void {
    this.#saved.set(entry, save(entry, 'stale'));
  }

  restore(): void {
    this.objects.undoLog.undo(this.#undoLength);
    this.objects.clear();
    for (const [entry, saved] of this.#saved) {
      // Of two objects for one row, the second loaded after the first was detached, the first stays.
      if (saved.facts.state === 'stale' && this.objects.find(entry.model, saved.facts.key)) continue;
      Object.assign(entry, saved.facts);
      putBack(entry, saved);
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

function save({ model, entity, key, isRemoved, complete, snapshot }: Entry, state: Entry['state']): Saved {
  const values: Snapshot = model.columns.map((column) => column.freeze(column.property?.read(entity)));
  const members: Saved['members'] = [];
  for (const { property, slot } of model.relations) {
    const value = (values[slot] = property.read(entity));
    if (Array.isArray(value)) members[slot] = value.slice();
  }
  return { facts: { key, isRemoved, state, complete, snapshot: snapshot.slice() }, values, members };
}

function putBack({ model, entity }: Entry, { values, members }: Saved): void {
  for (const column of model.columns) {
    const saved = values[column.slot];
    const value = column.property?.read(entity);
    const isIntact = value === undefined ? saved === undefined : column.matches(saved, value);
    if (!isIntact) column.property?.write(entity, column.thaw(saved));
  }
  for (const { property, slot } of model.relations) {
    const saved = values[slot];
    if (property.read(entity) !== saved) property.write(entity, saved);
    // The same array gets its members back, because callers may hold on to it.
    if (Array.isArray(saved)) refill(saved, members[slot] ?? []);
  }
}

export function refill(array: unknown[], members: readonly unknown[]): void {
  array.length = members.length;
  members.forEach((member, index) => (array[index] = member));
}
