import { type Column, extendKey, type Key } from '../database/mapping/column';
import type { Model, Relation } from '../database/mapping/model';
import type { Field, Snapshot } from '../database/mapping/property';
import { linkThrough } from '../database/mapping/relations';

let sequence = 0;

/** `remove` is recorded only past a many-to-one or many-to-many relation. The flush works out the rest. */
export type Cascade =
  | { readonly action: 'persist'; readonly from: Entry; readonly relation: Relation }
  | { readonly action: 'remove' | 'soft-remove'; readonly from: Entry };

/** What the session knows about one object. The object itself carries nothing. */
export class Entry {
  /** Keeps writes in the order in which their objects arrived, where nothing else decides. */
  readonly order = sequence++;
  key: Key | undefined = undefined;
  isRemoved = false;
  /** `partial`: some columns were not selected. `stale`: the values were read inside a savepoint that was undone. */
  state: 'new' | 'whole' | 'partial' | 'stale' = 'new';
  /** The collections that are known to hold all their members. A join with a condition loads only some. */
  complete: ReadonlyMap<Relation, 'live' | 'with-deleted'> | undefined = undefined;
  /** How a call reached it, until the flush has acted on that. */
  cascade: Cascade | undefined = undefined;
  /** The row as the database has it. */
  snapshot: Snapshot;

  constructor(
    readonly model: Model,
    readonly entity: object,
    snapshot = model.blank.slice(),
  ) {
    this.snapshot = snapshot;
  }

  get isNew(): boolean {
    return this.state === 'new';
  }

  markComplete(relation: Relation, withDeleted = false): void {
    if (!withDeleted && this.complete?.has(relation)) return;
    this.complete =
      this.complete || withDeleted
        ? new Map(this.complete).set(relation, withDeleted ? 'with-deleted' : 'live')
        : onlyComplete(relation);
  }

  markIncomplete(relation: Relation): void {
    if (this.complete?.has(relation))
      this.complete = new Map([...this.complete].filter(([other]) => other !== relation));
  }
}

const completeAlone = new WeakMap<Relation, Entry['complete']>();

/** The objects of one query share this. */
function onlyComplete(relation: Relation): Entry['complete'] {
  if (!completeAlone.has(relation)) completeAlone.set(relation, new Map([[relation, 'live']]));
  return completeAlone.get(relation);
}

/** As far as its row goes: a soft removal that waits for the flush does not count. */
export function isSoftRemoved(entry: Entry | undefined): boolean {
  const deleteDate = entry?.model.deleteDate;
  return Boolean(deleteDate && entry.snapshot[deleteDate.slot]);
}

/** What a relation's value holds, as a list, be it a collection, one object or none. */
export function membersOf(value: unknown): readonly unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

const positions = new WeakMap<readonly unknown[], Map<unknown, number>>();

/** Whether a relation's value holds this very object. Asking about each member of a long list takes linear time. */
export function lists(value: unknown, member: object): boolean {
  if (!Array.isArray(value)) return value === member;
  if (value.length < 32) return value.includes(member);
  if (value[positions.get(value)?.get(member) ?? value.length - 1] === member) return true;
  if (!value.includes(member)) return false;
  positions.set(value, new Map(value.map((item, index) => [item, index])));
  return true;
}

/** A relation's value as a snapshot keeps it. */
export function copyOfRelation(value: unknown): unknown {
  return Array.isArray(value) ? value.slice() : value;
}

/** An entity or `{ id }`, as opposed to a bare key such as 5, a Date or a Buffer. */
export function isEntityLike(value: unknown): value is object {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Object]';
}

/** One column's value, frozen, in an entity, in `{ id }`, or given as a bare key. */
export function valueIn(reference: unknown, column: Column): unknown {
  if (!isEntityLike(reference)) return reference === null ? undefined : column.freeze(reference);
  const value = column.property?.read(reference) ?? undefined;
  return value === undefined && column.metadata.isPrimary
    ? valueThroughLink(reference, column, 0)
    : column.freeze(value);
}

/** A part of a key that is also a foreign key may be given through its link alone. Such links may run in a ring. */
function valueThroughLink(entity: object, column: Column, depth: number): unknown {
  const link = linkThrough(column);
  const target = link?.property.read(entity) ?? undefined;
  const source = link?.foreignKey.referenced[link.foreignKey.columns.indexOf(column)];
  if (target === undefined || !source || depth > 8) return undefined;
  if (!isEntityLike(target)) return column.freeze(target);
  const value = source.property?.read(target);
  return column.valueFrom(
    source,
    source.isUnset(value) ? valueThroughLink(target, source, depth + 1) : source.freeze(value),
  );
}

export function keyIn(reference: unknown, columns: readonly Column[]): Key | undefined {
  if (columns.length > 1 && !isEntityLike(reference)) return undefined;
  let key: Key | undefined;
  for (const column of columns) {
    const value = valueIn(reference, column);
    if (value === undefined) return undefined;
    key = extendKey(key, column.keyPart(value));
  }
  return key;
}

/** The key of an object that may be new, and may then hold a 0 in place of a generated one. */
export function givenKeyIn({ primary }: Model, reference: unknown): Key | undefined {
  const isOpen =
    isEntityLike(reference) &&
    primary.some((column) => column.metadata.isGenerated && column.isUnset(column.property?.read(reference)));
  return isOpen ? undefined : keyIn(reference, primary);
}

/** Whether an object has nothing but what names its row: the key, as in `{ id: 5 }`, and what `via` refers to. */
export function isBareReference({ columns, relations }: Model, value: object, via?: Relation): boolean {
  const referenced = via ? referencedBy(via) : [];
  const isAbsent = ({ property }: Field) => property?.read(value) === undefined;
  const isKey = (column: Column) => column.metadata.isPrimary || referenced.includes(column);
  return (
    columns.every((column) => isKey(column) || isAbsent(column)) &&
    relations.every((own) => isAbsent(own) || (own.kind === 'link' && own.foreignKey.columns.every(isKey)))
  );
}

/** The columns of a relation's target by which it is named. */
export function referencedBy(relation: Relation): readonly Column[] {
  if (relation.kind === 'inverse') return relation.target.primary;
  return (relation.kind === 'link' ? relation.foreignKey : relation.other).referenced;
}

/** The key as users write it: a value, or an object if it has several parts. */
export function idOf(model: Model, valueOf: (column: Column) => unknown): unknown {
  const [first] = model.primary;
  if (first && model.primary.length === 1) return first.thaw(valueOf(first));
  return Object.fromEntries(model.primary.map((column) => [column.name, column.thaw(valueOf(column))]));
}

export function idOfEntry({ model, entity, snapshot }: Entry): unknown {
  return idOf(model, (column) => snapshot[column.slot] ?? valueIn(entity, column));
}

/** `{ id: 5 }`, from the frozen values of a key. */
export function referenceTo(model: Model, valueOf: (column: Column) => unknown): object {
  const reference = {};
  for (const column of model.primary) column.property?.write(reference, column.thaw(valueOf(column)));
  return reference;
}
