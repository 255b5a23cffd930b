import { LazyProperty } from '../../database/mapping/property';
import { type Entry, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';

/** The objects that an iteration has brought into the session, and is to take out again. */
export class Visitors {
  readonly #all = new Set<Entry>();
  #latest: Entry[] = [];
  /** One that stayed for its changes. Until those are flushed, another look at the earlier batches is in vain. */
  #unflushed: Entry | undefined;

  constructor(private readonly objects: IdentityMap) {}

  readonly admit = (entries: readonly Entry[]): void => {
    for (const entry of entries) {
      this.#all.add(entry);
      this.#latest.push(entry);
    }
  };

  /** What a batch has attached to an object that was managed before belongs to that object, and stays with it. */
  settle(batch: readonly Entry[]): void {
    const residents = [...this.#reachedFrom(batch)].filter((entry) => !this.#all.has(entry));
    for (const entry of this.#reachedFrom(residents)) this.#all.delete(entry);
  }

  /** An object with pending changes stays, and so do those that its changes may be about. */
  releaseClean(): void {
    const isWaiting = this.#unflushed && this.#isManaged(this.#unflushed) && hasChanges(this.#unflushed);
    const candidates = isWaiting ? this.#latest.filter((entry) => this.#all.has(entry)) : [...this.#all];
    const changed = candidates.filter((entry) => this.#isManaged(entry) && hasChanges(entry));
    const staying = this.#reachedFrom(changed);
    for (const entry of candidates) {
      if (staying.has(entry)) continue;
      this.#all.delete(entry);
      if (this.#isManaged(entry)) this.objects.release(entry);
    }
    this.#latest = [];
    if (!isWaiting) this.#unflushed = changed[0];
  }

  #isManaged(entry: Entry): boolean {
    return this.objects.entryOf(entry.entity) === entry;
  }

  /** These objects, and the managed ones that their relations hold or held when they were loaded. */
  #reachedFrom(entries: readonly Entry[]): Set<Entry> {
    const reached = new Set(entries);
    const add = (value: unknown) => {
      for (const member of membersOf(value)) {
        const entry = this.objects.entryOf(member);
        if (entry) reached.add(entry);
      }
    };
    for (const { model, entity, snapshot } of reached) {
      for (const { property, slot } of model.relations) {
        add(property.read(entity));
        add(snapshot[slot]);
      }
    }
    return reached;
  }
}

function hasChanges({ model, entity, snapshot, isRemoved, cascade }: Entry): boolean {
  return (
    isRemoved ||
    cascade !== undefined ||
    !model.isUnchanged(entity, snapshot) ||
    model.relations.some(
      ({ property }) => property instanceof LazyProperty && property.pending(entity) !== undefined,
    )
  );
}
