import { type Key, keyOf } from '../database/mapping/column';
import type { Link, Model, Relation } from '../database/mapping/model';
import { type Entry, givenKeyIn, isEntityLike, keyIn } from './entry';
import { LazyIndex } from './lazy-index';
import { UndoLog } from './undo-log';

/** The objects of one table. A query that cannot be affected by them never looks at them. */
export class Table {
  /** The objects that have a row, removed ones included. */
  readonly stored = new Map<Key | undefined, Entry>();
  readonly unsaved = new Set<Entry>();
  /** New objects with an assigned key. One may be replacing a removed row that has the same. */
  readonly unsavedByKey = new Map<Key | undefined, Entry>();
  readonly removed = new Set<Entry>();
  /** Objects that `persist` has reached by cascade, and that are new only if their keys turn out to have no row. */
  readonly doubtful = new Map<Key | undefined, Entry>();

  constructor(readonly root: Model) {}
}

export interface OpenCheckpoint {
  /** What other branches did to the objects while it was open, to be done again if it is restored. */
  readonly amendments: (() => void)[];
  /** Told of each object that a query has added, once its relations are in place. */
  noteLoaded(entry: Entry): void;
  noteReleased(entry: Entry): void;
}

/** The managed objects of a transaction: one for each row. */
export class IdentityMap {
  readonly tables = new Map<Model, Table>();
  readonly undoLog = new UndoLog();
  /** Objects whose rows a flush has deleted. A collection that still lists one does not bring it back. */
  readonly deleted = new WeakSet<object>();
  /** The objects that were removed since `get` last loaded what their cascades reach. */
  readonly freshRemovals: Entry[] = [];
  /** The objects that a listener has passed to `save()` during the running flush, which is to write them. */
  readonly saveRequests = new Set<object>();
  /** Those of the open savepoints, from the outside in. */
  readonly checkpoints: OpenCheckpoint[] = [];

  readonly #byObject = new LazyIndex<unknown, Entry>((entry) => entry.entity);

  /** `onManage` prepares an object that becomes managed. */
  constructor(private readonly onManage: (entry: Entry) => void) {}

  get hasRemovals(): boolean {
    for (const { removed } of this.tables.values()) if (removed.size > 0) return true;
    return false;
  }

  entryOf(entity: unknown): Entry | undefined {
    return this.#byObject.map.get(entity);
  }

  find(model: Model, key: Key | undefined): Entry | undefined {
    const table = this.tables.get(model.root);
    return table?.unsavedByKey.get(key) ?? table?.stored.get(key);
  }

  /** The entry that a relation's value stands for: a managed object, a detached copy, `{ id }` or a bare key. */
  resolve(model: Model, reference: unknown): Entry | undefined {
    return (
      (isEntityLike(reference) ? this.entryOf(reference) : undefined) ??
      this.find(model, keyIn(reference, model.primary))
    );
  }

  /** The same for a relation's value. A bare value in a link is that of the referenced column, be it the key or not. */
  resolveIn(relation: Relation, value: unknown): Entry | undefined {
    const isOtherColumn =
      relation.kind === 'link' &&
      !isEntityLike(value) &&
      !relation.foreignKey.referenced.every(({ metadata }) => metadata.isPrimary);
    return isOtherColumn ? undefined : this.resolve(relation.target, value);
  }

  /** What a link should hold for these values: null, the managed object, or `undefined` for "not loaded". */
  targetOf({ foreignKey, target }: Link, values: readonly unknown[]): object | null | undefined {
    if (foreignKey.columns.some(({ slot }) => values[slot] === null)) return null;
    const isByPrimaryKey = foreignKey.referenced.every(({ metadata }) => metadata.isPrimary);
    return isByPrimaryKey ? this.find(target, keyOf(foreignKey.columns, values))?.entity : undefined;
  }

  tableOf({ root }: Model): Table {
    let table = this.tables.get(root);
    if (!table) this.tables.set(root, (table = new Table(root)));
    return table;
  }

  add(entry: Entry): void {
    const table = this.tableOf(entry.model);
    this.#byObject.add(entry);
    this.deleted.delete(entry.entity);
    if (entry.isRemoved) this.markRemoved(entry);
    if (entry.isNew) {
      entry.key = givenKeyIn(entry.model, entry.entity);
      table.unsaved.add(entry);
      if (entry.key !== undefined) table.unsavedByKey.set(entry.key, entry);
    } else {
      table.stored.set(entry.key, entry);
    }
    this.onManage(entry);
  }

  /** A new object now has its row, which the snapshot describes. Another branch may have detached it meanwhile. */
  markInserted(entry: Entry): void {
    if (!this.tables.get(entry.model.root)?.unsaved.has(entry)) return;
    this.#unlist(entry);
    entry.state = 'whole';
    entry.key = keyOf(entry.model.primary, entry.snapshot);
    this.tableOf(entry.model).stored.set(entry.key, entry);
  }

  markRemoved(entry: Entry): void {
    entry.isRemoved = true;
    this.tableOf(entry.model).removed.add(entry);
    this.freshRemovals.push(entry);
  }

  markKept(entry: Entry): void {
    entry.isRemoved = false;
    entry.cascade = undefined;
    this.tableOf(entry.model).removed.delete(entry);
  }

  markDeleted(entry: Entry): void {
    this.forget(entry);
    this.deleted.add(entry.entity);
  }

  /** Drops the notes that a flush has acted on. */
  markFlushed(): void {
    this.saveRequests.clear();
    if (!this.hasRemovals) this.freshRemovals.length = 0;
  }

  forget(entry: Entry): void {
    this.#unlist(entry);
    this.tableOf(entry.model).removed.delete(entry);
    this.#byObject.map.delete(entry.entity);
  }

  /** Forgets an object so thoroughly that it can be collected while the transaction goes on. */
  release(entry: Entry): void {
    this.forget(entry);
    this.undoLog.loosen();
    for (const checkpoint of this.checkpoints) checkpoint.noteReleased(entry);
  }

  clear(): void {
    this.tables.clear();
    this.freshRemovals.length = 0;
    this.#byObject.clear();
  }

  #unlist(entry: Entry): void {
    const { stored, unsaved, unsavedByKey } = this.tableOf(entry.model);
    const byKey = entry.isNew ? unsavedByKey : stored;
    unsaved.delete(entry);
    if (byKey.get(entry.key) === entry) byKey.delete(entry.key);
  }
}
