import type { Key } from '../../database/mapping/column';
import type { Mapping } from '../../database/mapping/mapping';
import type { Model, Relation } from '../../database/mapping/model';
import { Entry, givenKeyIn, isEntityLike, valueIn } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import { LazyIndex } from '../../objects/lazy-index';
import type { Problem } from './change-set';
import { RowChange } from './row-change';

/** A change set in the making: the rows met so far, and the objects that relations lead to. */
export class ChangeSetBuilder {
  /** Grows while it is walked, which keeps a chain of any length off the call stack. */
  readonly rows: RowChange[] = [];
  readonly cascaded = new Map<unknown, Entry>();
  readonly doubtful: Entry[] = [];
  readonly problems: Problem[] = [];

  readonly #byEntry = new LazyIndex<Entry, RowChange>((row) => row.entry);
  readonly #references = new Map<Model, Map<Key, Entry>>();
  readonly #cascadedByKey = new Map<Model, Map<Key | undefined, Entry>>();

  constructor(
    readonly objects: IdentityMap,
    readonly mapping: Mapping,
  ) {}

  /** For an entry that has not been met yet. */
  add(entry: Entry, isReference = false): RowChange {
    const row = new RowChange(entry, isReference);
    this.rows.push(row);
    this.#byEntry.add(row);
    return row;
  }

  met(entry: Entry): RowChange | undefined {
    return this.#byEntry.map.get(entry);
  }

  rowOf(entry: Entry): RowChange {
    return (
      this.met(entry) ??
      this.add(entry, this.objects.entryOf(entry.entity) !== entry && !this.cascaded.has(entry.entity))
    );
  }

  /** Takes in a new object that a cascade has reached. */
  addCascaded(entry: Entry): RowChange {
    const { root } = entry.model;
    const key = givenKeyIn(root, entry.entity);
    if (key !== undefined)
      this.#cascadedByKey.set(root, (this.#cascadedByKey.get(root) ?? new Map<Key, Entry>()).set(key, entry));
    this.cascaded.set(entry.entity, entry);
    return this.add(entry);
  }

  /** The new object that a cascade has reached under the same key as this one. */
  cascadedTwin({ root }: Model, value: unknown): Entry | undefined {
    return this.#cascadedByKey.get(root)?.get(givenKeyIn(root, value));
  }

  managed(relation: Relation, value: unknown): Entry | undefined {
    return (
      this.cascaded.get(value) ??
      this.objects.resolveIn(relation, value) ??
      (isEntityLike(value) ? this.cascadedTwin(relation.target, value) : undefined)
    );
  }

  /** The entry for a member of a collection. One that is not managed gets a stand-in that has only its key. */
  member(owner: RowChange, relation: Relation, value: unknown): Entry | undefined {
    const managed = this.managed(relation, value);
    if (managed || (isEntityLike(value) && this.objects.deleted.has(value))) return managed;
    const { target } = relation;
    const key = givenKeyIn(target, value);
    if (key === undefined) {
      this.reportUnreached(owner, relation);
      return undefined;
    }
    const references = this.#references.get(target.root) ?? new Map<Key, Entry>();
    const entry = references.get(key) ?? referenceEntry(target, value);
    this.#references.set(target.root, references.set(key, entry));
    return entry;
  }

  reportUnreached(row: RowChange, { name, target }: Relation): void {
    this.problems.push({
      row,
      model: row.model,
      reason: `${row.model.name}.${name} leads to a new ${target.name} that is not persisted. Persist it, or give the relation \`cascade: ['insert']\`.`,
    });
  }
}

function referenceEntry(model: Model, value: unknown): Entry {
  const entry = new Entry(model, {});
  for (const column of model.uniqueKeys.flatMap((key) => key.columns)) {
    if (column.metadata.isPrimary || isEntityLike(value))
      entry.snapshot[column.slot] = valueIn(value, column);
  }
  entry.state = 'partial';
  return entry;
}
