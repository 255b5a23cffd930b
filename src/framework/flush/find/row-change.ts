import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import type { Entry } from '../../objects/entry';
import type { AwaitedValue } from './awaited-value';

export type Operation = 'insert' | 'update' | 'delete';

const NONE: readonly Column[] = [];

/** Rows mostly change alike, so each column remembers the list that it last ended, and they share that. */
const lastLists = new WeakMap<Column, { from: readonly Column[]; to: readonly Column[] }>();

function adding(columns: readonly Column[], column: Column): readonly Column[] {
  let last = lastLists.get(column);
  if (last?.from !== columns) lastLists.set(column, (last = { from: columns, to: [...columns, column] }));
  return last.to;
}

/** One row as the database has it, and as its object says it should be. */
export class RowChange {
  readonly model: Model;
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** What the object held when it was compared. A flush never overwrites what was assigned since. */
  readonly seen: Snapshot;
  /** The columns that get a value which the object does not hold yet: ids, versions, foreign keys. */
  given: readonly Column[] = NONE;
  isRemoved: boolean;
  /** By slot: the values of this row that the foreign keys of others wait for. */
  awaited: (AwaitedValue | undefined)[] | undefined = undefined;
  /** The rows that its relations have changed: members that were adopted, orphaned or reached by a cascade. */
  followers: RowChange[] | undefined = undefined;

  /** Nothing if the row needs no statement, and only its snapshot is out of date. */
  operation: Operation | undefined = undefined;
  /** The columns that an UPDATE sets. */
  changed: readonly Column[] = NONE;

  /** A reference is a row that the session has no object for, and knows only the key of. */
  constructor(
    readonly entry: Entry,
    readonly isReference = false,
  ) {
    this.model = entry.model;
    this.before = entry.snapshot;
    this.after = entry.snapshot.slice();
    this.seen = entry.model.blank.slice();
    this.isRemoved = entry.isRemoved;
    if (isReference) return;
    this.#readColumns();
    for (const { property, slot } of this.model.links) this.seen[slot] = property.read(entry.entity);
  }

  /** The version that the object was read at. Assigning one to the object makes the flush check that instead. */
  get expectedVersion(): unknown {
    const { version } = this.model;
    return version && (this.seen[version.slot] ?? this.before[version.slot] ?? undefined);
  }

  give(column: Column, frozen: unknown): void {
    this.after[column.slot] = frozen;
    this.given = adding(this.given, column);
  }

  lead(follower: RowChange): void {
    (this.followers ??= []).push(follower);
  }

  differs({ slot }: Column): boolean {
    return this.after[slot] !== this.before[slot];
  }

  differsIn(columns: readonly Column[]): boolean {
    for (const column of columns) if (this.differs(column)) return true;
    return false;
  }

  /** Settles on an operation, once every relation has had its say. */
  decide(): void {
    if (this.entry.isNew) {
      this.operation = this.isRemoved ? undefined : 'insert';
    } else if (this.isRemoved) {
      this.operation = 'delete';
    } else {
      for (const column of this.model.columns) {
        if (column.isUpdatable && this.differs(column)) this.changed = adding(this.changed, column);
      }
      this.operation = this.changed.length > 0 ? 'update' : undefined;
    }
  }

  #readColumns(): void {
    const { entity, isNew } = this.entry;
    for (const column of this.model.columns) {
      const value = (this.seen[column.slot] = column.property?.read(entity));
      const isWritten = isNew
        ? column.isInsertable && !column.isUnset(value)
        : (column.isUpdatable || column.metadata.isPrimary) &&
          !column.matches(this.before[column.slot], value);
      if (isWritten) this.after[column.slot] = column.freeze(value);
    }
  }
}
