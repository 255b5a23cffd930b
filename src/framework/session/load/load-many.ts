import type { FindOneOptions, ObjectLiteral } from 'typeorm';
import { whereKeys } from '../../database/keys/where-keys';
import type { Model, Relation } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { KeyedQuery } from '../../database/typeorm/select/keyed-query';
import { type Entry, idOf, isSoftRemoved, valueIn } from '../../objects/entry';
import type { CallSite } from '../../trace/call-site';
import { showRow } from '../../trace/plain-value';
import { summariseFind } from '../../trace/summaries';
import type { QueryInfo, SessionContext } from '../context';
import { builderOf, withOptions } from './builder';
import { type RelationTree, treeOf } from './relation-tree';
import { type LoadOptions, loadRows } from './rows/manage';

export interface KeyOptions extends LoadOptions {
  readonly relations?: RelationTree;
  readonly lock?: Exclude<FindOneOptions['lock'], { mode: 'optimistic' }>;
  readonly withDeleted?: boolean;
  /** For a load that is sent later than it was asked for. */
  readonly callSite?: CallSite;
}

/** How many keys one SELECT asks for. SQLite limits the depth of a condition to 1,000. */
export const KEYS_PER_DISJUNCTION = 500;
const KEYS_PER_LIST = 10_000;

/** Loads one relation of many objects. */
export async function loadForAll(
  context: SessionContext,
  model: Model,
  entries: readonly Entry[],
  relation: Relation,
  options?: KeyOptions,
): Promise<void> {
  const keys = entries.map(({ snapshot }) => snapshot);
  await fetchByKeys(context, model, keys, {
    withDeleted: entries.some(isSoftRemoved),
    ...options,
    relations: treeOf([relation]),
  });
  // An object whose row is gone has no members to wait for.
  for (const entry of entries) entry.markComplete(relation, options?.withDeleted);
}

/** Loads the rows that these objects or bare keys stand for. */
export async function fetchAll(
  context: SessionContext,
  model: Model,
  ids: readonly unknown[],
  options: KeyOptions,
): Promise<void> {
  await fetchByKeys(
    context,
    model,
    ids.map((id) => keyValuesIn(id, model.primary)),
    options,
  );
}

/** A snapshot that has only these columns, from an entity, `{ id }` or a bare key. */
export function keyValuesIn(reference: unknown, columns: Model['columns']): Snapshot {
  const values: Snapshot = [];
  for (const column of columns) values[column.slot] = valueIn(reference, column);
  return values;
}

/** Sends as many statements as it takes. Only the first one may flush. */
export async function fetchByKeys(
  context: SessionContext,
  model: Model,
  keys: readonly Snapshot[],
  options: KeyOptions,
): Promise<object[]> {
  const { database } = context;
  const { relations, lock, withDeleted = false } = options;
  const build = (info: QueryInfo, where?: object[]) =>
    withOptions(context, builderOf(context, model, model.name, info, options), {
      where,
      relations: relations as ObjectLiteral,
      lock,
      withDeleted,
    });
  const keyed = lock
    ? null
    : KeyedQuery.of(database, model, JSON.stringify([relations, withDeleted]), () => build({}));
  const size =
    keyed && model.primary.length === 1
      ? Math.min(KEYS_PER_LIST, database.dialect.limits.parameters)
      : KEYS_PER_DISJUNCTION;

  const found: object[][] = [];
  for (let start = 0; start < keys.length; start += size) {
    const some = keys.slice(start, start + size);
    const info = { ...infoOf(context, model, some, options), tables: keyed?.tables };
    if (start > 0) info.isByKey = true;
    found.push(
      keyed
        ? await loadRows(context, keyed.selection, keyed.statement(some), info, options)
        : await build(
            info,
            whereKeys(model, some, (key, { slot }) => key[slot]),
          ).getMany(),
    );
  }
  return found.flat();
}

export function infoOf(
  { tracer }: SessionContext,
  model: Model,
  keys: readonly Snapshot[],
  { relations, lock, send, callSite = tracer.callSite() }: KeyOptions,
): QueryInfo {
  const subject = () =>
    keys.length === 1
      ? showRow(
          model.name,
          idOf(model, ({ slot }) => keys[0]?.[slot]),
        )
      : model.name;
  return {
    isByKey: !send,
    callSite,
    summary: () => summariseFind(lock ? 'LOCK' : 'SELECT', subject(), { relations }),
  };
}
