import type { FindManyOptions, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Statement } from '../database/connection';
import type { Model } from '../database/mapping/model';
import type { Field } from '../database/mapping/property';
import { type Kind, SimpleQuery } from '../database/sql/simple-query';
import { announceLoad, isHeard, mayBeHeard } from '../database/typeorm/listeners';
import { managedBuilder } from '../database/typeorm/managed-builder';
import { type Fetched, wholeRowOf } from '../database/typeorm/selection';
import { summariseFind } from '../trace/summaries';
import type { Call, Purpose } from './call';
import type { Entry } from './entry';
import { hydrate } from './hydrate';

export type FindOptions = FindManyOptions<ObjectLiteral>;

export interface LoadOptions {
  readonly refresh?: boolean;
}

export async function find(call: Call, model: Model, options?: FindOptions): Promise<object[]> {
  const purpose = purposeOf(call, 'SELECT', model, options);
  const simple = simpleStatement(call, model, 'all', options);
  if (simple) return await loadRows(call, model, simple, purpose);
  return await withOptions(call, builderOf(call, model, model.name, purpose), options).getMany();
}

export async function findOne(call: Call, model: Model, options?: FindOptions): Promise<object | null> {
  const purpose = purposeOf(call, 'SELECT', model, options);
  const simple = simpleStatement(call, model, 'first', options);
  if (simple) return (await loadRows(call, model, simple, purpose))[0] ?? null;
  return await withOptions(call, builderOf(call, model, model.name, purpose), {
    ...options,
    take: 1,
  }).getOne();
}

export async function count(call: Call, model: Model, options?: FindOptions): Promise<number> {
  const purpose = purposeOf(call, 'COUNT', model, options);
  const simple = simpleStatement(call, model, 'count', options);
  if (simple) return Number((await call.inTurn(() => call.query(simple, purpose))).records[0]?.count);
  return await withOptions(call, builderOf(call, model, model.name, purpose), options).getCount();
}

export async function exists(call: Call, model: Model, options?: FindOptions): Promise<boolean> {
  const purpose = purposeOf(call, 'EXISTS', model, options);
  const simple = simpleStatement(call, model, 'exists', options);
  if (simple) return (await call.inTurn(() => call.query(simple, purpose))).records.length > 0;
  return await withOptions(call, builderOf(call, model, model.name, purpose), options).getExists();
}

/** `current` gives the call that runs the query, which may be another than the one that made the builder. */
export function builderOf(
  call: Call,
  model: Model,
  alias: string,
  purpose: Purpose,
  options: LoadOptions & { current?: () => Call } = {},
): SelectQueryBuilder<ObjectLiteral> {
  return managedBuilder(call.database, call.runner(purpose), model, alias, (fetch) => {
    const running = options.current?.() ?? call;
    return running.inTurn(async () => manage(running, await running.delegate(fetch), options));
  });
}

export function withOptions(
  call: Call,
  builder: SelectQueryBuilder<ObjectLiteral>,
  options: FindOptions = {},
): SelectQueryBuilder<ObjectLiteral> {
  builder.setFindOptions(options);
  const { lock } = options;
  // PostgreSQL cannot lock the optional side of a join, so a lock is for the entity itself unless it names tables.
  if (lock && lock.mode !== 'optimistic' && !lock.tables && call.database.dialect.locksByAlias) {
    builder.setLock(lock.mode, undefined, [builder.escape(builder.alias)]);
  }
  return builder;
}

/** Runs a SELECT of one table whose columns have their own names. */
export function loadRows(
  call: Call,
  model: Model,
  statement: Statement,
  purpose: Purpose,
  options?: LoadOptions,
): Promise<object[]> {
  return call.inTurn(async () => {
    const { records } = await call.query(statement, purpose);
    return await manage(call, { selection: wholeRowOf(model), rows: records }, options);
  });
}

/** Runs in the same turn as the query, so that no other branch can flush between reading a row and managing it. */
async function manage(call: Call, fetched: Fetched, options?: LoadOptions): Promise<object[]> {
  const { objects, database } = call;
  const { results, added, completed } = hydrate(objects, database.mapping, fetched, options);
  const again = options?.refresh ? [...completed, ...results] : completed;
  const loaded = again.length > 0 ? [...new Set([...added, ...again])] : added;
  const heard = loaded.filter(
    ({ model }) => mayBeHeard(database.dataSource, model) && isHeard(database.dataSource, model, 'afterLoad'),
  );
  if (heard.length > 0) await call.delegate(() => announceLoads(call, heard), { autoFlush: false });
  for (const listener of objects.onLoad) added.forEach(listener);
  return results.map((entry) => entry.entity);
}

/** What an after-load listener does to an object is part of loading it, not an edit. */
async function announceLoads(call: Call, entries: readonly Entry[]): Promise<void> {
  const runner = call.runner();
  for (const { model, entity, snapshot } of entries) {
    const isClean = (field: Field) => {
      const value = field.property?.read(entity);
      return value === snapshot[field.slot] || field.matches(snapshot[field.slot], value);
    };
    const [columns, relations] = [model.columns.filter(isClean), model.relations.filter(isClean)];
    await announceLoad(call.database.dataSource, runner, model, entity);
    for (const column of columns)
      if (!isClean(column)) snapshot[column.slot] = column.freeze(column.property?.read(entity));
    for (const { property, slot } of relations) {
      const value = property.read(entity);
      if (value !== undefined) snapshot[slot] = Array.isArray(value) ? value.slice() : value;
    }
  }
}

function simpleStatement(call: Call, model: Model, kind: Kind, options?: FindOptions): Statement | undefined {
  const query = SimpleQuery.of(model, call.database.dialect);
  const filter = query?.filterOf(options);
  return filter && query?.statement(kind, filter);
}

function purposeOf(call: Call, verb: string, model: Model, options?: FindOptions): Purpose {
  return {
    tables: [model.table],
    callSite: call.callSite(),
    summary: () => summariseFind(verb, model.name, options),
  };
}
