import type { FindOneOptions, ObjectLiteral } from 'typeorm';
import type { Model, Relation } from '../../database/mapping/model';
import { type Entry, idOf, referenceTo, valueIn } from '../../objects/entry';
import { showRow } from '../../trace/plain-value';
import { summariseFind } from '../../trace/summaries';
import type { QueryInfo, SessionContext } from '../context';
import { builderOf, withOptions } from './builder';
import type { LoadOptions } from './manage';
import { markLoaded, type RelationTree, treeOf } from './relation-tree';

export interface KeyOptions extends LoadOptions {
  readonly relations?: RelationTree;
  readonly lock?: Exclude<FindOneOptions['lock'], { mode: 'optimistic' }>;
  readonly withDeleted?: boolean;
}

/** How many keys one SELECT asks for. SQLite limits the depth of a condition to 1,000. */
const KEYS_PER_QUERY = 500;

/** Loads one relation of many objects. It is a query like any other, so it may flush. */
export async function loadForAll(
  context: SessionContext,
  model: Model,
  entries: readonly Entry[],
  relation: Relation,
  options?: KeyOptions,
): Promise<void> {
  const isSoftRemoved = entries.some(({ snapshot }) => model.deleteDate && snapshot[model.deleteDate.slot]);
  const ids = entries.map((entry) => referenceTo(model, ({ slot }) => entry.snapshot[slot]));
  await fetchAll(context, model, ids, {
    withDeleted: isSoftRemoved,
    ...options,
    relations: treeOf([relation]),
  });
  for (const entry of entries) entry.markComplete(relation, options?.withDeleted);
}

/** Loads the rows with these keys, in as many queries as it takes. They are queries like any other, so they may flush. */
export async function fetchAll(
  context: SessionContext,
  model: Model,
  ids: readonly unknown[],
  options: KeyOptions,
): Promise<void> {
  for (let start = 0; start < ids.length; start += KEYS_PER_QUERY) {
    const some = ids.slice(start, start + KEYS_PER_QUERY);
    await fetchByKeys(context, model, some, options, infoOf(context, model, some, options));
  }
}

export async function fetchByKeys(
  context: SessionContext,
  model: Model,
  ids: readonly unknown[],
  options: KeyOptions,
  info: QueryInfo,
): Promise<object[]> {
  const { relations, lock, withDeleted } = options;
  const where = ids.map((id) => referenceTo(model, (column) => valueIn(id, column)));
  const builder = builderOf(context, model, model.name, info, options);
  const found = await withOptions(context, builder, {
    where,
    relations: relations as ObjectLiteral,
    lock,
    withDeleted,
  }).getMany();
  for (const entity of found) markLoaded(context.objects, entity, relations);
  return found;
}

export function infoOf(
  { tracer }: SessionContext,
  model: Model,
  ids: readonly unknown[],
  { relations, lock }: KeyOptions,
  isByKey = false,
): QueryInfo {
  const subject = () =>
    ids.length === 1
      ? showRow(
          model.name,
          idOf(model, (column) => valueIn(ids[0], column)),
        )
      : model.name;
  return {
    isByKey,
    callSite: tracer.callSite(),
    summary: () => summariseFind(lock ? 'LOCK' : 'SELECT', subject(), { relations }),
  };
}
