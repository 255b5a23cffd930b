import { inspect } from 'node:util';
import type { Column } from '../../database/mapping/column';
import type { Collection, Link, Model, Relation } from '../../database/mapping/model';
import { Property, type Snapshot } from '../../database/mapping/property';
import { type Entry, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';

/** Gathers what one flush does to `@RelationId` properties, and assigns each once. */
export class RelationIds {
  readonly #lists = new Map<Entry, Map<string, Map<string, unknown>>>();

  constructor(private readonly objects: IdentityMap) {}

  /** A new row has no members until it is told of some. */
  start(entry: Entry): void {
    for (const collection of entry.model.collections) {
      for (const name of namesOf(entry.model, collection)) {
        if (collection.isMany) this.#listOf(entry, name, []);
        else if (Reflect.get(entry.entity, name) === undefined) this.#set(entry, name, null);
      }
    }
  }

  follow(entry: Entry, link: Link, values: Snapshot): void {
    const { columns, referenced } = link.foreignKey;
    for (const name of namesOf(entry.model, link))
      this.#set(
        entry,
        name,
        idFrom(
          referenced,
          columns.map(({ slot }) => values[slot]),
        ),
      );
  }

  note(owner: Entry, collection: Collection, member: Entry, isMember: boolean): void {
    for (const name of namesOf(owner.model, collection)) {
      const id = idIn(collection, member);
      const current: unknown = Reflect.get(owner.entity, name);
      if (!collection.isMany) {
        if (isMember || spell(current) === spell(id)) this.#set(owner, name, isMember ? id : null);
      } else if (isMember) {
        this.#listOf(owner, name, current).set(spell(id), id);
      } else {
        this.#listOf(owner, name, current).delete(spell(id));
      }
    }
  }

  /** Nothing leads from a deleted row to all the owners that list its id, so each of their kind is looked at. */
  drop(deleted: ReadonlySet<Entry>): void {
    const idsIn = (collection: Collection) =>
      new Set(
        [...deleted]
          .filter(({ model }) => model.root === collection.target.root)
          .map((member) => spell(idIn(collection, member))),
      );
    const known = new Map<Collection, Set<string>>();
    for (const { root, stored } of this.objects.tables.values()) {
      if (root.metadata.relationIds.length === 0 && !root.discriminator) continue;
      for (const owner of stored.values()) {
        for (const collection of owner.model.collections) {
          const gone = known.get(collection) ?? idsIn(collection);
          known.set(collection, gone);
          if (gone.size > 0) this.#dropFrom(owner, collection, gone);
        }
      }
    }
  }

  assign(): void {
    for (const [entry, lists] of this.#lists)
      for (const [name, ids] of lists) this.#set(entry, name, [...ids.values()]);
  }

  #dropFrom(owner: Entry, collection: Collection, gone: ReadonlySet<string>): void {
    for (const name of namesOf(owner.model, collection)) {
      const current: unknown = Reflect.get(owner.entity, name);
      const listed = membersOf(current)
        .map(spell)
        .filter((id) => gone.has(id));
      if (collection.isMany) for (const id of listed) this.#listOf(owner, name, current).delete(id);
      else if (listed.length > 0) this.#set(owner, name, null);
    }
  }

  #listOf(entry: Entry, name: string, initial: unknown): Map<string, unknown> {
    const lists = this.#lists.get(entry) ?? new Map<string, Map<string, unknown>>();
    const ids =
      lists.get(name) ??
      new Map((Array.isArray(initial) ? initial : []).map((id: unknown) => [spell(id), id]));
    this.#lists.set(entry, lists.set(name, ids));
    return ids;
  }

  #set({ entity }: Entry, name: string, value: unknown): void {
    this.objects.undoLog.assign(entity, new Property(name), value);
  }
}

const NONE: readonly string[] = [];

/** A property that is a column as well follows as that column. */
function namesOf({ metadata, columns }: Model, relation: Relation): readonly string[] {
  if (metadata.relationIds.length === 0) return NONE;
  return metadata.relationIds
    .filter((id) => id.relation.propertyPath === relation.name)
    .map(({ propertyName }) => propertyName)
    .filter((name) => !columns.some(({ property }) => property?.path[0] === name));
}

function idIn(collection: Collection, { model, snapshot }: Entry): unknown {
  const columns = collection.kind === 'many-to-many' ? collection.other.referenced : model.primary;
  return idFrom(
    columns,
    columns.map((column) => snapshot[(model.column(column.metadata) ?? column).slot]),
  );
}

/** A value, or an object if it has several parts. */
function idFrom(columns: readonly Column[], frozen: readonly unknown[]): unknown {
  if (frozen.some((value) => value === null || value === undefined)) return null;
  const values = columns.map((column, index) => column.thaw(frozen[index]));
  if (values.length === 1) return values[0];
  const id = {};
  columns.forEach(({ property }, index) => property?.write(id, values[index]));
  return id;
}

function spell(id: unknown): string {
  return typeof id === 'string' ? id : typeof id === 'bigint' ? String(id) : inspect(id, { sorted: true });
}
