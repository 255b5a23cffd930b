import type { Statement } from '../../database/connection';
import type { Model } from '../../database/mapping/model';
import { type Kind, SimpleQuery } from '../../database/sql/simple-query';
import { wholeRowOf } from '../../database/typeorm/select/selection';
import { summariseFind } from '../../trace/summaries';
import type { QueryInfo, SessionContext } from '../context';
import { holdConnection } from '../use-connection';
import { query } from '../when-to-flush';
import { builderOf, type FindOptions, withOptions } from './builder';
import { loadRows } from './rows/manage';

export async function find(context: SessionContext, model: Model, options?: FindOptions): Promise<object[]> {
  const info = infoOf(context, 'SELECT', model, options);
  const simple = simpleStatement(context, model, 'all', options);
  if (simple) return await loadRows(context, wholeRowOf(model), simple, info, { send: query });
  return await withOptions(context, builderOf(context, model, model.name, info), options).getMany();
}

export async function findOne(
  context: SessionContext,
  model: Model,
  options?: FindOptions,
): Promise<object | null> {
  const info = infoOf(context, 'SELECT', model, options);
  const simple = simpleStatement(context, model, 'first', options);
  if (simple) return (await loadRows(context, wholeRowOf(model), simple, info, { send: query }))[0] ?? null;
  return await withOptions(context, builderOf(context, model, model.name, info), {
    ...options,
    take: 1,
  }).getOne();
}

export function findAndCount(
  context: SessionContext,
  model: Model,
  options?: FindOptions,
): Promise<[object[], number]> {
  const info = { ...infoOf(context, 'SELECT', model, options), summary: undefined };
  return withOptions(context, builderOf(context, model, model.name, info), options).getManyAndCount();
}

export async function count(context: SessionContext, model: Model, options?: FindOptions): Promise<number> {
  const info = infoOf(context, 'COUNT', model, options);
  const simple = simpleStatement(context, model, 'count', options);
  if (simple)
    return Number((await holdConnection(context, () => query(context, simple, info))).records[0]?.count);
  return await withOptions(context, builderOf(context, model, model.name, info), options).getCount();
}

export async function exists(context: SessionContext, model: Model, options?: FindOptions): Promise<boolean> {
  const info = infoOf(context, 'EXISTS', model, options);
  const simple = simpleStatement(context, model, 'exists', options);
  if (simple) return (await holdConnection(context, () => query(context, simple, info))).records.length > 0;
  return await withOptions(context, builderOf(context, model, model.name, info), options).getExists();
}

function simpleStatement(
  context: SessionContext,
  model: Model,
  kind: Kind,
  options?: FindOptions,
): Statement | undefined {
  const simple = SimpleQuery.of(model, context.database.dialect);
  const filter = simple?.filterOf(options);
  return filter && simple?.statement(kind, filter);
}

function infoOf(context: SessionContext, verb: string, model: Model, options?: FindOptions): QueryInfo {
  return {
    tables: [model.table],
    callSite: context.tracer.callSite(),
    summary: () => summariseFind(verb, model.name, options),
  };
}
