import { keyOf } from '../../database/mapping/column';
import type { Link, Relation } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { EntityStateError } from '../../errors';
import { type Entry, isSoftRemoved, keyIn, valueIn } from '../../objects/entry';
import type { SessionContext } from '../context';
import { holdConnection } from '../use-connection';
import { query } from '../when-to-flush';
import { builderOf, withOptions } from './builder';
import { get } from './load-by-key';
import { KEYS_PER_DISJUNCTION, keyValuesIn, loadForAll } from './load-many';
import { lookUp } from './look-up';
import { AfterLoadEffect } from './rows/after-load';
import { isWhole } from './rows/attach';
import { announceLoads } from './rows/manage';
import { batchLoads } from './batch-loads';

export function relationNamed({ method }: SessionContext, { model }: Entry, name: string): Relation {
  const relation = model.relations.find((candidate) => candidate.name === name);
  if (relation) return relation;
  const names = model.relations.map((candidate) => candidate.name).join(', ') || 'none';
  throw new EntityStateError(
    `Cannot load ${model.name}.${name} in ${method}: it is not a relation. The relations are: ${names}.`,
  );
}

export async function loadRelation(
  context: SessionContext,
  entry: Entry,
  relation: Relation,
): Promise<unknown> {
  if (relation.kind === 'link') return await loadLink(context, entry, relation);
  const { entity } = entry;
  if (!entry.isNew && !isWhole(entry, relation)) await loadByJoin(context, entry, relation);
  if (relation.property.read(entity) === undefined)
    relation.property.write(entity, relation.isMany ? [] : null);
  return relation.property.read(entity);
}

function loadByJoin(context: SessionContext, entry: Entry, relation: Relation): Promise<unknown> {
  const { model } = entry;
  const callSite = context.tracer.callSite();
  const kind = `load ${model.table} ${model.name} ${relation.name} ${isSoftRemoved(entry)} ${flushRuleOf(context)}`;
  return batchLoads(context, kind, entry, async (inner, entries) => {
    await loadForAll(inner, model, [...new Set(entries)], relation, { callSite, send: query });
    return entries;
  });
}

/** Loads that may flush share a statement only if they would flush alike. */
function flushRuleOf({ autoFlush, flushMode }: SessionContext): string {
  return autoFlush ? flushMode : 'never';
}

/** Follows the link as it stands in memory, whichever of the relation and its foreign-key property was edited. */
async function loadLink(context: SessionContext, entry: Entry, link: Link): Promise<unknown> {
  const { entity } = entry;
  const { columns, referenced } = link.foreignKey;
  if (entry.state === 'stale') await get(context, entry.model, entity);
  const current = link.property.read(entity);
  const values = foreignKeyOf(entry, link);
  const isAssigned = current !== undefined && current !== entry.snapshot[link.slot];
  const isAsLoaded =
    current !== undefined &&
    keyOf(columns, values) === (current === null ? undefined : keyIn(current, referenced));
  if (
    (isAssigned || isAsLoaded) &&
    (current === null || context.objects.entryOf(current) || keyIn(current, referenced) === undefined)
  )
    return current;
  if (!isAssigned && !entry.isNew && columns.some(({ slot }) => values[slot] === undefined)) {
    await loadByJoin(context, entry, link);
    return link.property.read(entity);
  }
  const reference = {};
  referenced.forEach((column, index) => {
    const source = columns[index] ?? column;
    const value = isAssigned ? valueIn(current, column) : column.valueFrom(source, values[source.slot]);
    column.property?.write(reference, column.thaw(value));
  });
  const target = (await targetBy(context, link, reference)) ?? null;
  // Another branch has set the link meanwhile.
  if (link.property.read(entity) !== current) return await loadLink(context, entry, link);
  if (isAssigned && target === null) return null;
  link.property.write(entity, target);
  if (isAssigned) return target;
  entry.snapshot[link.slot] = target;
  if (AfterLoadEffect.on(entry)?.isRunning === false)
    await holdConnection(context, () => announceLoads(context, [entry]));
  return target;
}

function foreignKeyOf({ entity, snapshot }: Entry, { foreignKey }: Link): Snapshot {
  const values: Snapshot = [];
  for (const column of foreignKey.columns) {
    const value = column.property?.read(entity);
    values[column.slot] = value === undefined ? snapshot[column.slot] : column.freeze(value);
  }
  return values;
}

async function targetBy(
  context: SessionContext,
  link: Link,
  reference: object,
): Promise<object | null | undefined> {
  const { target, foreignKey } = link;
  const key = keyIn(reference, foreignKey.referenced);
  if (key === undefined) return null;
  if (!foreignKey.referenced.every(({ metadata }) => metadata.isPrimary))
    return await targetByOtherColumns(context, link, reference);
  // Until the flush the link points to a removed object, just as if it had been loaded before the removal.
  const known = context.objects.find(target, key);
  return known?.isRemoved ? known.entity : await get(context, target, reference);
}

function targetByOtherColumns(
  context: SessionContext,
  { target, foreignKey }: Link,
  reference: object,
): Promise<object | undefined> {
  const { referenced: columns, referencedKeyId } = foreignKey;
  const info = { callSite: context.tracer.callSite() };
  const conditionFor = (key: Snapshot) => {
    const condition = {};
    for (const column of columns) column.property?.write(condition, column.thaw(key[column.slot]));
    return condition;
  };
  const fetch = async (inner: SessionContext, keys: readonly Snapshot[]) => {
    const found: object[] = [];
    for (let start = 0; start < keys.length; start += KEYS_PER_DISJUNCTION) {
      const where = keys.slice(start, start + KEYS_PER_DISJUNCTION).map(conditionFor);
      found.push(
        ...(await withOptions(inner, builderOf(inner, target, target.name, info), { where }).getMany()),
      );
    }
    return found;
  };
  const kind = `find ${target.name} ${referencedKeyId} ${flushRuleOf(context)}`;
  return lookUp(context, { kind, columns, fetch }, keyValuesIn(reference, columns));
}
