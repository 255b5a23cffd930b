import { keyOf } from '../../database/mapping/column';
import type { Link } from '../../database/mapping/model';
import { EntityStateError } from '../../errors';
import type { SessionContext } from '../context';
import { type Entry, keyIn, valueIn } from '../../objects/entry';
import { builderOf, withOptions } from './builder';
import { get } from './load-by-key';
import { loadForAll } from './load-many';

export async function loadRelation(context: SessionContext, entry: Entry, name: string): Promise<unknown> {
  const { model, entity } = entry;
  const relation = model.relations.find((candidate) => candidate.name === name);
  if (!relation) {
    const names = model.relations.map((candidate) => candidate.name).join(', ') || 'none';
    throw new EntityStateError(
      `Cannot load ${model.name}.${name} in ${context.method}: it is not a relation. The relations are: ${names}.`,
    );
  }
  if (relation.kind === 'link') return loadLink(context, entry, relation);
  if (!entry.isNew && !entry.complete?.has(relation)) await loadForAll(context, model, [entry], relation);
  if (relation.property.read(entity) === undefined)
    relation.property.write(entity, relation.isMany ? [] : null);
  return relation.property.read(entity);
}

/** Follows the link as it stands in memory, whichever of the relation and its foreign-key property was edited. */
async function loadLink(context: SessionContext, entry: Entry, link: Link): Promise<unknown> {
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
    (current === null || context.objects.entryOf(current) || keyIn(current, referenced) === undefined)
  )
    return current;
  if (!isAssigned && !entry.isNew && columns.some(({ slot }) => values[slot] === undefined)) {
    await loadForAll(context, entry.model, [entry], link);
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
  const target = await targetBy(context, link, reference);
  if (isAssigned && target === null) return null;
  link.property.write(entity, target);
  if (!isAssigned) entry.snapshot[link.slot] = target;
  return target;
}

function targetBy(
  context: SessionContext,
  { target, foreignKey }: Link,
  reference: object,
): Promise<object | null> | null {
  const key = keyIn(reference, foreignKey.referenced);
  if (key === undefined) return null;
  if (foreignKey.referenced.every(({ metadata }) => metadata.isPrimary)) {
    // Until the flush the link points to a removed object, just as if it had been loaded before the removal.
    const known = context.objects.find(target, key);
    return known?.isRemoved ? Promise.resolve(known.entity) : get(context, target, reference);
  }
  return withOptions(
    context,
    builderOf(context, target, target.name, { callSite: context.tracer.callSite() }),
    {
      where: reference,
    },
  ).getOne();
}
