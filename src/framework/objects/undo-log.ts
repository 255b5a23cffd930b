import type { Property } from '../database/mapping/property';

interface Assignment {
  readonly position: number;
  readonly property: Property;
  readonly previous: unknown;
  readonly given: unknown;
}

/** The values that flushes put on objects, such as ids and versions, so that a rollback can take them back. */
export class UndoLog {
  /** How many assignments there have been. */
  length = 0;

  readonly #recent: (Assignment & { readonly entity: object })[] = [];
  readonly #older = new WeakMap<object, Assignment[]>();
  #olderEntities: WeakRef<object>[] = [];
  #sweepAt = 1000;

  assign(entity: object, property: Property, given: unknown): void {
    const previous = property.read(entity);
    if (previous !== given) this.#recent.push({ entity, position: this.length++, property, previous, given });
    property.write(entity, given);
  }

  /** Stops keeping the objects so far alive. One that nobody holds any more has nothing to be taken back. */
  loosen(): void {
    for (const { entity, ...assignment } of this.#recent.splice(0)) {
      const known = this.#older.get(entity);
      if (known) known.push(assignment);
      else this.#older.set(entity, [assignment]);
      if (!known) this.#olderEntities.push(new WeakRef(entity));
    }
    if (this.#olderEntities.length < this.#sweepAt) return;
    this.#olderEntities = this.#olderEntities.filter((reference) => reference.deref());
    this.#sweepAt = 1000 + 2 * this.#olderEntities.length;
  }

  /** Takes back all that came after the log had this length, except where the user has assigned something else. */
  undo(length = 0): void {
    const reachesOlder = (this.#recent[0]?.position ?? this.length) > length;
    for (const assignment of takeFrom(this.#recent, length)) takeBack(assignment.entity, assignment);
    for (const entity of reachesOlder ? this.#olderEntities.flatMap((held) => held.deref() ?? []) : []) {
      for (const assignment of takeFrom(this.#older.get(entity) ?? [], length)) takeBack(entity, assignment);
    }
    this.length = length;
  }
}

/** Takes out the assignments from this position on, the latest first. */
function takeFrom<Item extends Assignment>(assignments: Item[], first: number): Item[] {
  return assignments.splice(assignments.findLastIndex(({ position }) => position < first) + 1).reverse();
}

function takeBack(entity: object, { property, previous, given }: Assignment): void {
  if (property.read(entity) === given) property.write(entity, previous);
}
