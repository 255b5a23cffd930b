import type { Field } from '../../database/mapping/property';
import { announceLoad, isHeard, mayBeHeard } from '../../database/typeorm/listeners';
import type { Fetched } from '../../database/typeorm/selection';
import type { Entry } from '../../objects/entry';
import type { SessionContext } from '../context';
import { lendConnection } from '../use-connection';
import { hydrate } from './hydrate';

export interface LoadOptions {
  readonly refresh?: boolean;
}

/** Runs while the query still holds the connection, so that no other branch can flush between reading a row and managing it. */
export async function manage(
  context: SessionContext,
  fetched: Fetched,
  options?: LoadOptions,
): Promise<object[]> {
  const { objects, database } = context;
  const { results, added, completed } = hydrate(objects, database.mapping, fetched, options);
  const again = options?.refresh ? [...completed, ...results] : completed;
  const loaded = again.length > 0 ? [...new Set([...added, ...again])] : added;
  const heard = loaded.filter(
    ({ model }) => mayBeHeard(database.dataSource, model) && isHeard(database.dataSource, model, 'afterLoad'),
  );
  if (heard.length > 0)
    await lendConnection(context, () => announceLoads(context, heard), { autoFlush: false });
  for (const checkpoint of objects.checkpoints) for (const entry of added) checkpoint.noteLoaded(entry);
  return results.map((entry) => entry.entity);
}

/** What an after-load listener does to an object is part of loading it, not an edit. */
async function announceLoads(context: SessionContext, entries: readonly Entry[]): Promise<void> {
  const runner = context.transaction.runner();
  for (const { model, entity, snapshot } of entries) {
    const isClean = (field: Field) => {
      const value = field.property?.read(entity);
      return value === snapshot[field.slot] || field.matches(snapshot[field.slot], value);
    };
    const [columns, relations] = [model.columns.filter(isClean), model.relations.filter(isClean)];
    await announceLoad(context.database.dataSource, runner, model, entity);
    for (const column of columns)
      if (!isClean(column)) snapshot[column.slot] = column.freeze(column.property?.read(entity));
    for (const { property, slot } of relations) {
      const value = property.read(entity);
      if (value !== undefined) snapshot[slot] = Array.isArray(value) ? value.slice() : value;
    }
  }
}
