import type { FindManyOptions, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Model } from '../../database/mapping/model';
import { managedBuilder } from '../../database/typeorm/select/managed-builder';
import type { QueryInfo, SessionContext } from '../context';
import { holdConnection, lendConnection } from '../use-connection';
import { type LoadOptions, manage } from './rows/manage';

export type FindOptions = FindManyOptions<ObjectLiteral>;

/** `current` gives the method that runs the query, which may be another than the one that made the builder. */
export function builderOf(
  context: SessionContext,
  model: Model,
  alias: string,
  info: QueryInfo,
  options: LoadOptions & { current?: () => SessionContext } = {},
): SelectQueryBuilder<ObjectLiteral> {
  return managedBuilder(context.database, context.transaction.runner(info), model, alias, (fetch) => {
    const running = options.current?.() ?? context;
    return holdConnection(running, async () =>
      manage(running, await lendConnection(running, fetch), options),
    );
  });
}

export function withOptions(
  context: SessionContext,
  builder: SelectQueryBuilder<ObjectLiteral>,
  options: FindOptions = {},
): SelectQueryBuilder<ObjectLiteral> {
  builder.setFindOptions(options);
  const { lock } = options;
  // PostgreSQL cannot lock the optional side of a join, so a lock is for the entity itself unless it names tables.
  if (lock && lock.mode !== 'optimistic' && !lock.tables && context.database.dialect.locksByAlias) {
    builder.setLock(lock.mode, undefined, [builder.escape(builder.alias)]);
  }
  return builder;
}
