import type { Column } from '../../../database/mapping/column';
import type { Model, Relation } from '../../../database/mapping/model';
import type { Snapshot } from '../../../database/mapping/property';
import { areEqual, isObject } from '../../../database/mapping/values';
import { refill } from '../../../objects/checkpoint';
import { copyOfRelation, type Entry, membersOf } from '../../../objects/entry';

type Restore = () => void;

const effects = new WeakMap<Entry, AfterLoadEffect>();

/**
 * What after-load listeners have done to one object. When a later query changes the object they run again, and have
 * to find it as its row has it: without their own work, and without the user's edits.
 */
export class AfterLoadEffect {
  /** Whether the listeners are at work on the object now. */
  isRunning = false;

  /** By slot: what the listeners were given, and what they left in the snapshot. */
  readonly #stored: Snapshot = [];
  readonly #shown: Snapshot = [];
  /** The properties that they have changed and that are not mapped. */
  #others = new Map<string, { readonly before: unknown; readonly after: unknown }>();

  static on(entry: Entry): AfterLoadEffect | undefined {
    return effects.get(entry);
  }

  static begin(entry: Entry): AfterLoadEffect {
    const effect = new AfterLoadEffect(entry);
    effects.set(entry, effect);
    return effect;
  }

  private constructor(private readonly entry: Entry) {}

  /** The row's value, unless it was never read or has been written since. */
  storedIn({ slot }: Column): unknown {
    return this.#isCurrent(slot) ? this.#stored[slot] : undefined;
  }

  /** The snapshot has just taken this column from a row. */
  noteRead({ slot }: Column): void {
    this.#stored[slot] = this.#shown[slot] = this.entry.snapshot[slot];
  }

  /** Prepares the object for its listeners. What it returns counts their work as loaded, and brings the edits back. */
  rewind(): Restore {
    const { model, entity } = this.entry;
    const held = model.fields.map(({ property }) => property?.read(entity));
    const restoreOthers = this.#rewindOthers();
    const restores = [
      ...model.columns.map((column) => this.#rewindColumn(column, held[column.slot])),
      ...model.relations.map((relation) => this.#rewindRelation(relation, held[relation.slot])),
      restoreOthers,
    ];
    this.isRunning = true;
    return () => {
      this.isRunning = false;
      for (const restore of restores) restore?.();
    };
  }

  #isCurrent(slot: number): boolean {
    return Object.is(this.#shown[slot], this.entry.snapshot[slot]);
  }

  #rewindColumn(column: Column, held: unknown): Restore | undefined {
    const { property, slot } = column;
    if (!property) return undefined;
    const { entity, snapshot } = this.entry;
    const known = snapshot[slot];
    // What a flush has written is not known in the form that the listeners expect, so their work on it is void.
    const isCurrent = this.#isCurrent(slot);
    const stored = isCurrent ? this.#stored[slot] : known;
    const isKept = !isCurrent || (held === undefined ? known !== undefined : !column.matches(known, held));
    if (isKept || stored !== known) property.write(entity, column.thaw(stored));
    const given = property.read(entity);
    return () => {
      const value = property.read(entity);
      const isUntouched = value === undefined || (value === given && column.matches(stored, value));
      if (isCurrent)
        this.#shown[slot] = this.entry.snapshot[slot] = isUntouched ? stored : column.freeze(value);
      // Somebody may hold on to a JSON value or a Date, and change it in place later.
      const isSameAgain =
        stored !== known && isObject(held) && areEqual(held, value) && column.matches(known, value);
      if (value !== held && (isKept || isSameAgain)) property.write(entity, held);
    };
  }

  #rewindRelation(relation: Relation, held: unknown): Restore {
    const { property, slot } = relation;
    const { entity, snapshot } = this.entry;
    const known = snapshot[slot];
    const stored = this.#isCurrent(slot) ? this.#stored[slot] : known;
    const isEdited = held !== known && !relation.matches(known, held, snapshot);
    if (isEdited || stored !== known) property.write(entity, copyOfRelation((snapshot[slot] = stored)));
    const given = property.read(entity);
    return () => {
      const { snapshot: now } = this.entry;
      const value = property.read(entity);
      // The listener itself may have loaded the relation.
      this.#stored[slot] = now[slot];
      if ((relation.isMany || value !== given) && !relation.matches(now[slot], value))
        now[slot] = copyOfRelation(value);
      this.#shown[slot] = now[slot];
      if (Array.isArray(held) && (isEdited || Array.isArray(value))) {
        refill(held, isEdited ? withEdits(membersOf(value), membersOf(known), held) : membersOf(value));
        property.write(entity, held);
      } else if (isEdited) {
        property.write(entity, held);
      }
    };
  }

  #rewindOthers(): Restore {
    const { model } = this.entry;
    const entity = this.entry.entity as Record<string, unknown>;
    const edits = [...this.#others].flatMap(([name, { before, after }]) => {
      const held = entity[name];
      if (before === undefined) Reflect.deleteProperty(entity, name);
      else entity[name] = before;
      return Object.is(held, after) ? [] : { name, held };
    });
    const given = new Map(othersOf(model, entity).map((name) => [name, copyOfRelation(entity[name])]));
    return () => {
      this.#others = new Map();
      for (const name of new Set([...given.keys(), ...othersOf(model, entity)])) {
        const [before, after] = [given.get(name), entity[name]];
        if (!isAlike(before, after)) this.#others.set(name, { before, after });
      }
      for (const { name, held } of edits) entity[name] = held;
    };
  }
}

/** Makes the difference between `loaded` and `edited` to another list. */
function withEdits(
  members: readonly unknown[],
  loaded: readonly unknown[],
  edited: readonly unknown[],
): unknown[] {
  const [before, after] = [new Set(loaded), new Set(edited)];
  const kept = members.filter((member) => after.has(member) || !before.has(member));
  return [...new Set([...kept, ...edited.filter((member) => !before.has(member))])];
}

/** The object's properties that are no field's, and not TypeORM's notes on a lazy relation. */
function othersOf({ fields }: Model, entity: object): string[] {
  return Object.keys(entity).filter(
    (name) =>
      !/^__.*__$/.test(name) &&
      !fields.some(({ property }) => property?.path.length === 1 && property.path[0] === name),
  );
}

function isAlike(a: unknown, b: unknown): boolean {
  if (!Array.isArray(a) || !Array.isArray(b)) return Object.is(a, b);
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
