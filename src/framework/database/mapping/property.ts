import type { EmbeddedMetadata } from 'typeorm/metadata/EmbeddedMetadata';

type Holder = Record<string, unknown>;

/** A place on an entity, possibly inside embedded objects. */
export class Property {
  readonly path: readonly string[];
  readonly #key: string;
  readonly #embeddeds: readonly EmbeddedMetadata[];

  constructor(key: string, embedded?: EmbeddedMetadata) {
    this.#key = key;
    this.#embeddeds = embedded?.embeddedMetadataTree ?? [];
    this.path = [...this.#embeddeds.map(({ propertyName }) => propertyName), key];
  }

  /** An embedded object that is `null` makes all its properties `null`. */
  read(entity: object): unknown {
    let holder: unknown = entity;
    for (const key of this.path) {
      holder = (holder as Holder)[key];
      if (holder === null || holder === undefined) break;
    }
    return holder;
  }

  write(entity: object, value: unknown): void {
    let holder = entity as Holder;
    for (const embedded of this.#embeddeds) {
      if (value === undefined && holder[embedded.propertyName] === undefined) return;
      holder = (holder[embedded.propertyName] ??= embedded.create()) as Holder;
    }
    holder[this.#key] = value;
  }
}

/**
 * The value behind a lazy relation, where TypeORM's accessor keeps it. Reading the relation itself would load it.
 */
export class LazyProperty extends Property {
  readonly #hasValue: string;
  readonly #promise: string;

  constructor(readonly accessor: string) {
    super(`__${accessor}__`);
    this.#hasValue = `__has_${accessor}__`;
    this.#promise = `__promise_${accessor}__`;
  }

  /** A promise that was assigned to the relation, or is loading it, and has not resolved yet. */
  pending(entity: object): Promise<unknown> | undefined {
    return (entity as Holder)[this.#promise] as Promise<unknown> | undefined;
  }

  override write(entity: object, value: unknown): void {
    if (value !== undefined) super.write(entity, value);
    else for (const key of [...this.path, this.#hasValue]) Reflect.deleteProperty(entity, key);
  }
}

/** A column or a relation: something that has a slot in an object's snapshot. */
export interface Field {
  /** The property path, as changes and errors show it. */
  readonly name: string;
  readonly slot: number;
  /** Missing for a column that only a relation gives access to. */
  readonly property: Property | undefined;
  /** Whether a value that is not identical to the snapshot's is still no change. */
  matches(known: unknown, value: unknown, snapshot?: Snapshot): boolean;
}

/** An object's values by slot. `undefined` stands for a value that was never loaded. */
export type Snapshot = unknown[];
