import type { Column } from '../../database/mapping/column';
import type { Model, Relation } from '../../database/mapping/model';
import { LazyProperty } from '../../database/mapping/property';
import { newInstance } from '../../database/typeorm/instances';
import { EntityStateError } from '../../errors';
import { showRow } from '../../trace/plain-value';
import type { SessionContext } from '../context';
import { amend } from '../../objects/checkpoint';
import { conflict } from '../../objects/conflict';
import {
  givenKeyIn,
  idOf,
  isBareReference,
  isEntityLike,
  keyIn,
  membersOf,
  referenceTo,
  valueIn,
} from '../../objects/entry';
import { get } from '../load/load-by-key';
import { manageNew } from './persist';
import { treeOf } from '../load/relation-tree';

/** A detached object, and the managed one that takes its values. */
interface Pair {
  readonly model: Model;
  readonly target: object;
  readonly isNew: boolean;
  readonly relations: ReadonlyMap<Relation, unknown>;
}

/** Loads and checks everything before it copies anything, so that a conflict leaves no object half merged. */
export async function merge(context: SessionContext, expected: Model, values: object): Promise<object> {
  const { objects, database } = context;
  const pairs = new Map<unknown, Pair>();
  const queue = new Map([[values, expected]]);
  for (const [source, place] of queue) {
    if (objects.entryOf(source)?.isRemoved === false) continue;
    const pair = await pairOf(context, database.mapping.ofObject(source, place), source);
    pairs.set(source, pair);
    for (const [relation, value] of pair.relations) {
      for (const member of membersOf(value)) {
        if (isEntityLike(member) && cascadesTo(relation, member) && !queue.has(member))
          queue.set(member, relation.target);
      }
    }
  }

  const counterpart = ({ target }: Relation, member: unknown) => {
    const managed = pairs.get(member)?.target ?? objects.resolve(target, member)?.entity;
    const hasKey = givenKeyIn(target, member) !== undefined;
    return (
      managed ??
      (hasKey && isEntityLike(member) && target.primary.length > 0
        ? keyAndReferences(target, member)
        : member)
    );
  };
  amend(context, () => {
    for (const [source, { model, target, isNew, relations }] of pairs) {
      copyColumns(model, source as object, target, isNew);
      for (const [relation, value] of relations) {
        const copy = Array.isArray(value)
          ? value.map((member) => counterpart(relation, member))
          : value && counterpart(relation, value);
        if (Array.isArray(copy)) copy.push(...softRemovedIn(relation, target, copy));
        relation.property.write(target, copy);
      }
      if (isNew) manageNew(objects, model, target);
    }
  });
  return pairs.get(values)?.target ?? values;
}

async function pairOf(context: SessionContext, model: Model, source: object): Promise<Pair> {
  const relations = await relationsIn(model, source);
  const key = referenceTo(model, (column) => keyPartOf(model, column, source, relations));
  if (givenKeyIn(model, key) === undefined)
    return { model, target: newInstance(model), isNew: true, relations };

  const id = idOf(model, (column) => valueIn(key, column));
  // A collection is replaced as a whole, so what it holds now has to be known.
  const collections = [...relations.keys()].filter(({ kind }) => kind !== 'link');
  const options = collections.length > 0 ? { relations: treeOf(collections) } : {};
  const found =
    (await get(context, model, key, options)) ??
    (model.deleteDate && (await get(context, model, key, { ...options, withDeleted: true })));
  const entry = context.objects.entryOf(found);
  const version = model.version && valueIn(source, model.version);
  if (entry) {
    const current = entry.model.version;
    if (current && !entry.isNew && !current.matches(entry.snapshot[current.slot], version))
      throw conflict('merge', model, id, context.method);
    return {
      model: entry.model,
      target: entry.entity,
      isNew: false,
      relations: await relationsIn(entry.model, source),
    };
  }
  if (context.objects.find(model, keyIn(key, model.primary))?.isRemoved) {
    throw new EntityStateError(
      `Cannot merge ${showRow(model.name, id)} in ${context.method}: it was removed in this transaction. Persist it instead.`,
    );
  }
  const wasStored = version !== undefined || model.primary.some(({ metadata }) => metadata.isGenerated);
  if (wasStored) throw conflict('merge', model, id, context.method);
  return { model, target: newInstance(model), isNew: true, relations };
}

/** A key that is also a foreign key may be given through its relation alone. */
function keyPartOf({ links }: Model, column: Column, source: object, relations: Pair['relations']): unknown {
  const link = links.find(({ foreignKey }) => foreignKey.columns.includes(column));
  const referenced = link?.foreignKey.referenced[link.foreignKey.columns.indexOf(column)];
  return (
    valueIn(source, column) ??
    (link && referenced && column.valueFrom(referenced, valueIn(relations.get(link), referenced)))
  );
}

/** A copy does not list the soft-removed members, and that is no wish to drop them. */
function softRemovedIn({ property, target }: Relation, entity: object, listed: unknown[]): unknown[] {
  const deleteDate = target.deleteDate?.property;
  return deleteDate
    ? membersOf(property.read(entity)).filter(
        (member) => isEntityLike(member) && deleteDate.read(member) && !listed.includes(member),
      )
    : [];
}

/** The relations that the source has a value for. A lazy one counts if it is loaded or was given a promise. */
async function relationsIn(model: Model, source: object): Promise<Map<Relation, unknown>> {
  const relations = new Map<Relation, unknown>();
  for (const relation of model.relations) {
    const { property, kind, metadata } = relation;
    if (kind !== 'link' && !metadata.persistenceEnabled) continue;
    let value = property.read(source);
    if (value === undefined && property instanceof LazyProperty) {
      value = await (property.pending(source) ??
        (Object.getOwnPropertyDescriptor(source, property.accessor)?.value as unknown));
    }
    if (value !== undefined) relations.set(relation, value);
  }
  return relations;
}

function cascadesTo({ metadata, target }: Relation, member: object): boolean {
  if (givenKeyIn(target, member) === undefined) return metadata.isCascadeInsert;
  return metadata.isCascadeUpdate && !isBareReference(target, member);
}

/** A detached object that no cascade reaches is only pointed to. A foreign key may refer to any of its unique keys. */
function keyAndReferences(model: Model, detached: object): object {
  const reference = referenceTo(model, (column) => valueIn(detached, column));
  for (const column of model.uniqueKeys.flatMap((key) => key.columns)) {
    const value = valueIn(detached, column);
    if (value !== undefined) column.property?.write(reference, column.thaw(value));
  }
  return reference;
}

function copyColumns(model: Model, source: object, target: object, isNew: boolean): void {
  for (const column of model.columns) {
    const { property, metadata } = column;
    const value = property?.read(source);
    const isKeptByDatabase =
      metadata.isPrimary || metadata.isVersion || metadata.isCreateDate || metadata.isUpdateDate;
    if (value === undefined || (isKeptByDatabase && !isNew)) continue;
    // A value object of an unknown class cannot be copied, but anything else must not be shared with the source.
    property?.write(target, metadata.transformer ? value : column.freeze(value));
  }
}
