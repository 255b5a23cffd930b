import type { Column } from '../../database/mapping/column';
import type { Model, Relation } from '../../database/mapping/model';
import { newInstance } from '../../database/typeorm/instances';
import { EntityStateError } from '../../errors';
import { amend } from '../../objects/checkpoint';
import { conflict } from '../../objects/conflict';
import {
  type Entry,
  givenKeyIn,
  idOf,
  isBareReference,
  isEntityLike,
  keyIn,
  membersOf,
  referenceTo,
  valueIn,
} from '../../objects/entry';
import { linkBack } from '../../objects/owners';
import { showRow } from '../../trace/plain-value';
import type { SessionContext } from '../context';
import { get } from '../load/load-by-key';
import { treeOf } from '../load/relation-tree';
import { copyColumns, keyAndReferences, type RelationValues, relationsIn, softRemovedIn } from './detached';
import { manageNew } from './persist';

/** A detached object, and how the merge came to it. */
interface Source {
  readonly values: object;
  readonly place: Model;
  readonly via?: { readonly relation: Relation; readonly owner: Pair };
}

/** The managed object that takes a detached one's values. */
interface Pair {
  readonly model: Model;
  readonly target: object;
  readonly isNew: boolean;
  /** If not, the object is only pointed to. */
  readonly isCopied: boolean;
  readonly key: object;
  readonly relations: RelationValues;
}

/** Loads and checks everything before it copies anything, so that a conflict leaves no object half merged. */
export async function merge(context: SessionContext, expected: Model, values: object): Promise<object> {
  const { objects } = context;
  if (objects.entryOf(values)?.isRemoved === false) return values;
  const pairs = await pairGraph(context, { values, place: expected });
  await loadReferences(context, pairs);

  const counterpart = (relation: Relation, member: unknown) => {
    const managed = pairs.get(member)?.target ?? objects.resolveIn(relation, member)?.entity;
    const isDetached = isEntityLike(member) && givenKeyIn(relation.target, member) !== undefined;
    return managed ?? (isDetached ? keyAndReferences(relation.target, member) : member);
  };
  amend(context, () => {
    for (const [source, { model, target, isNew, isCopied, relations }] of pairs) {
      if (isCopied) copyColumns(model, source as object, target, isNew);
      for (const [relation, value] of relations) {
        const copy = Array.isArray(value)
          ? value.map((member) => counterpart(relation, member))
          : value === null
            ? null
            : counterpart(relation, value);
        if (Array.isArray(copy)) copy.push(...softRemovedIn(relation, target, copy));
        relation.property.write(target, copy);
      }
      if (isNew && !objects.entryOf(target)) manageNew(objects, model, target);
    }
  });
  return pairs.get(values)?.target ?? values;
}

/** Follows the cascades level by level, so that the objects of one level are loaded together. */
async function pairGraph(context: SessionContext, first: Source): Promise<Map<unknown, Pair>> {
  const pairs = new Map<unknown, Pair>();
  const created = new Map<string, object>();
  for (let level = [first]; level.length > 0;) {
    const found = await Promise.all(level.map((source) => pairOf(context, source)));
    const made = level.flatMap(({ values }, index) => {
      const pair = pairs.has(values) ? undefined : found[index];
      if (!pair) return [];
      pairs.set(values, pair.isNew ? { ...pair, target: sharedTarget(created, pair) } : pair);
      return pairs.get(values) ?? [];
    });
    level = made.flatMap((owner) =>
      [...owner.relations].flatMap(([relation, value]) =>
        relation.metadata.isCascadeInsert || relation.metadata.isCascadeUpdate
          ? membersOf(value)
              .filter(isEntityLike)
              .filter((member) => !pairs.has(member) && !context.objects.entryOf(member))
              .map((member) => ({ values: member, place: relation.target, via: { relation, owner } }))
          : [],
      ),
    );
  }
  return pairs;
}

/** A graph may hold several copies of one new row, such as a tag that two of its posts have. */
function sharedTarget(created: Map<string, object>, { model, key, target }: Pair): object {
  const given = givenKeyIn(model, key);
  if (given === undefined) return target;
  const row = `${model.table} ${given}`;
  if (!created.has(row)) created.set(row, target);
  return created.get(row) ?? target;
}

/** Nothing for an object that is only pointed to, since its cascade does not cover what it would need. */
async function pairOf(context: SessionContext, source: Source): Promise<Pair | undefined> {
  const { values, place, via } = source;
  const { isCascadeInsert = true, isCascadeUpdate = true } = via?.relation.metadata ?? {};
  const model = context.database.mapping.ofObject(values, place);
  const relations = await relationsIn(model, values);
  const key = referenceTo(model, (column) => keyPartOf(model, column, source, relations));
  const asNew = () =>
    isCascadeInsert
      ? { model, target: newInstance(model), isNew: true, isCopied: true, key, relations }
      : undefined;
  if (keyIn(key, model.primary) === undefined) return asNew();

  const isReference = via !== undefined && isBareReference(model, values);
  const isCopied = isCascadeUpdate && !isReference;
  // A collection is replaced as a whole, so what it holds now has to be known.
  const collections = isCopied ? [...relations.keys()].filter(({ kind }) => kind !== 'link') : [];
  const entry = await entryFor(context, model, key, collections);
  const id = idOf(model, (column) => valueIn(key, column));
  const version = model.version && valueIn(values, model.version);
  if (entry) {
    const current = entry.model.version;
    if (isCopied && current && !entry.isNew && !current.matches(entry.snapshot[current.slot], version))
      throw conflict('merge', model, id, context.method);
    const copied = isCopied ? await relationsIn(entry.model, values) : undefined;
    return {
      model: entry.model,
      target: entry.entity,
      isNew: false,
      isCopied,
      key,
      relations: copied ?? new Map(),
    };
  }

  if (context.objects.find(model, keyIn(key, model.primary))?.isRemoved) {
    if (!isCopied) return undefined;
    throw new EntityStateError(
      `Cannot merge ${showRow(model.name, id)} in ${context.method}: it was removed in this transaction. Persist it instead.`,
    );
  }
  const isGenerated = model.primary.some(({ metadata }) => metadata.isGenerated);
  // A generated key of 0 that no row has stands for none.
  const wasStored = givenKeyIn(model, key) !== undefined && (version !== undefined || isGenerated);
  if (wasStored && isCopied) throw conflict('merge', model, id, context.method);
  return wasStored ? undefined : asNew();
}

/** Each collection has a query of its own, since a join of several gives the product of their sizes. */
async function entryFor(
  context: SessionContext,
  model: Model,
  key: object,
  collections: readonly Relation[],
): Promise<Entry | undefined> {
  const loads = collections.map((collection) => ({ relations: treeOf([collection]) }));
  let found;
  for (const options of loads.length > 0 ? loads : [{}]) {
    found =
      (await get(context, model, key, options)) ??
      (model.deleteDate && (await get(context, model, key, { ...options, withDeleted: true })));
    if (!found) break;
  }
  return context.objects.entryOf(found);
}

/** A key that is also a foreign key may be given through its link, or by the owner that lists the object. */
function keyPartOf(
  model: Model,
  column: Column,
  { values, via }: Source,
  relations: RelationValues,
): unknown {
  const link = model.links.find(({ foreignKey }) => foreignKey.columns.includes(column));
  const referenced = link?.foreignKey.referenced[link.foreignKey.columns.indexOf(column)];
  if (!link || !referenced) return valueIn(values, column);
  const owner =
    via?.relation.kind === 'inverse' && linkBack(model, via.relation) === link ? via.owner : undefined;
  const target = owner ? (owner.isNew ? owner.key : owner.target) : relations.get(link);
  const value = valueIn(target, referenced);
  return (
    valueIn(values, column) ??
    (owner?.isNew && referenced.isUnset(value) ? undefined : column.valueFrom(referenced, value))
  );
}

/** The merged objects point to managed objects, as loaded ones do, and not to copies or bare keys. */
async function loadReferences(context: SessionContext, pairs: ReadonlyMap<unknown, Pair>): Promise<void> {
  const loads = [...pairs.values()].flatMap(({ relations }) =>
    [...relations].flatMap(([relation, value]) =>
      membersOf(value)
        .filter(isEntityLike)
        .filter((member) => !pairs.has(member) && !context.objects.resolve(relation.target, member))
        .filter(
          (member) => keyIn(member, relation.target.primary) !== undefined && !relation.target.unsupported,
        )
        .map((member) => entryFor(context, relation.target, member, [])),
    ),
  );
  await Promise.all(loads);
}
