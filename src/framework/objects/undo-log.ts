import type { Property } from '../database/mapping/property';

interface Assignment {
  readonly entity: object;
  readonly property: Property;
  readonly previous: unknown;
  readonly given: unknown;
}

/** The values that flushes put on objects, such as ids and versions, so that a rollback can take them back. */
export class UndoLog {
  readonly #assignments: Assignment[] = [];

  get length(): number {
    return this.#assignments.length;
  }

  assign(entity: object, property: Property, given: unknown): void {
    this.note(entity, property, property.read(entity), given);
    property.write(entity, given);
  }

  /** For an assignment that somebody else has made. */
  note(entity: object, property: Property, previous: unknown, given: unknown): void {
    if (previous !== given) this.#assignments.push({ entity, property, previous, given });
  }

  /** Takes back all that came after the log had this length, except where the user has assigned something else. */
  undo(length = 0): void {
    for (const { entity, property, previous, given } of this.#assignments.splice(length).reverse()) {
      if (property.read(entity) === given) property.write(entity, previous);
    }
  }
}
