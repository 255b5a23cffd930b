import { keyOf } from '../database/mapping/column';
import type { Link, Model, Relation } from '../database/mapping/model';
import { EntityStateError } from '../errors';
import type { Call } from './call';
import { type Entry, keyIn, referenceTo, valueIn } from './entry';
import { fetchAll, get, type KeyOptions } from './load-by-key';
import { builderOf, withOptions } from './queries';
import { treeOf } from './relation-tree';

export async function loadRelation(call: Call, entry: Entry, name: string): Promise<unknown> {
  const { model, entity } = entry;
  const relation = model.relations.find((candidate) => candidate.name === name);
  if (!relation) {
    const names = model.relations.map((candidate) => candidate.name).join(', ') || 'none';
    throw new EntityStateError(
      `Cannot load ${model.name}.${name} in ${call.name}: it is not a relation. The relations are: ${names}.`,
    );
  }
  if (relation.kind === 'link') return loadLink(call, entry, relation);
  if (!entry.isNew && !entry.complete?.has(relation)) await loadForAll(call, model, [entry], relation);
  if (relation.property.read(entity) === undefined)
    relation.property.write(entity, relation.isMany ? [] : null);
  return relation.property.read(entity);
}

/** Loads one relation of many objects. It is a query like any other, so it may flush. */
export async function loadForAll(
  call: Call,
  model: Model,
  entries: readonly Entry[],
  relation: Relation,
  options?: KeyOptions,
): Promise<void> {
  const isSoftRemoved = entries.some(({ snapshot }) => model.deleteDate && snapshot[model.deleteDate.slot]);
  const ids = entries.map((entry) => referenceTo(model, ({ slot }) => entry.snapshot[slot]));
  await fetchAll(call, model, ids, { withDeleted: isSoftRemoved, ...options, relations: treeOf([relation]) });
  for (const entry of entries) entry.markComplete(relation, options?.withDeleted);
}

/** Follows the link as it stands in memory, whichever of the relation and its foreign-key property was edited. */
async function loadLink(call: Call, entry: Entry, link: Link): Promise<unknown> {
  const { entity, snapshot } = entry;
  const { columns, referenced } = link.foreignKey;
  const current = link.property.read(entity);
  const values = entry.model.columns.map((column) => {
    const value = column.property?.read(entity);
    return value === undefined ? snapshot[column.slot] : column.freeze(value);
  });
  const isAssigned = current !== undefined && current !== snapshot[link.slot];
  const isAsLoaded =
    current !== undefined &&
    keyOf(columns, values) === (current === null ? undefined : keyIn(current, referenced));
  if (
    (isAssigned || isAsLoaded) &&
    (current === null || call.objects.entryOf(current) || keyIn(current, referenced) === undefined)
  )
    return current;
  if (!isAssigned && !entry.isNew && columns.some(({ slot }) => values[slot] === undefined)) {
    await loadForAll(call, entry.model, [entry], link);
    return link.property.read(entity);
  }
  const reference = {};
  referenced.forEach((column, index) => {
    const source = columns[index] ?? column;
    column.property?.write(
      reference,
      column.thaw(isAssigned ? valueIn(current, column) : column.valueFrom(source, values[source.slot])),
    );
  });
  const target = await targetBy(call, link, reference);
  if (isAssigned && target === null) return null;
  link.property.write(entity, target);
  if (!isAssigned) entry.snapshot[link.slot] = target;
  return target;
}

function targetBy(
  call: Call,
  { target, foreignKey }: Link,
  reference: object,
): Promise<object | null> | null {
  if (keyIn(reference, foreignKey.referenced) === undefined) return null;
  if (foreignKey.referenced.every(({ metadata }) => metadata.isPrimary)) return get(call, target, reference);
  return withOptions(call, builderOf(call, target, target.name, { callSite: call.callSite() }), {
    where: reference,
  }).getOne();
}
