import type { Statement } from '../../../database/connection';
import { isObject } from '../../../database/mapping/values';
import { loadListenersOf } from '../../../database/typeorm/select/load-listeners';
import type { Fetched, Selection } from '../../../database/typeorm/select/selection';
import type { Entry } from '../../../objects/entry';
import type { QueryInfo, SessionContext } from '../../context';
import { holdConnection, lendConnection, sendTraced } from '../../use-connection';
import { AfterLoadEffect } from './after-load';
import { Hydration } from './hydrate';

export interface LoadOptions {
  /** The rows overwrite the unflushed edits of the objects that were asked for. */
  readonly refresh?: boolean;
  /** They replace only the values that have not been edited, as those of a locking load do. */
  readonly renew?: boolean;
  /** For a load that may flush: `query`. It is handed in, because a flush makes loads of its own. */
  readonly send?: typeof sendTraced;
  /** Told of the objects that were not managed before. */
  readonly onAdded?: (entries: readonly Entry[]) => void;
}

const rowFailures = new WeakSet<object>();

/** Whether the query itself went well, and this error is about one of its rows. */
export function isRowFailure(error: unknown): boolean {
  return isObject(error) && rowFailures.has(error);
}

/** Runs a SELECT that needs no builder. */
export function loadRows(
  context: SessionContext,
  selection: Selection,
  statement: Statement,
  info: QueryInfo,
  options: LoadOptions,
): Promise<object[]> {
  return holdConnection(context, async () => {
    const { records } = await (options.send ?? sendTraced)(context, statement, info);
    return await manage(context, { selection, rows: records }, options);
  });
}

/** Runs while the query still holds the connection, so that no other branch can flush between reading a row and managing it. */
export async function manage(
  context: SessionContext,
  fetched: Fetched,
  { refresh, renew, onAdded }: LoadOptions = {},
): Promise<object[]> {
  const { objects, database } = context;
  const hydration = new Hydration(objects, database);
  const { added, changed, due } = hydration;
  try {
    const results = hydration.read(fetched, refresh ? 'refresh' : renew ? 'renew' : undefined);
    if (due.size > 0) await announceLoads(context, due);
    return results.map((entry) => entry.entity);
  } catch (error) {
    // Whoever asks for one of them next must not get an object that its listeners have not finished.
    for (const entry of changed) entry.state = 'stale';
    if (isObject(error)) rowFailures.add(error);
    throw error;
  } finally {
    for (const checkpoint of objects.checkpoints) for (const entry of added) checkpoint.noteLoaded(entry);
    onAdded?.(added);
  }
}

/** What an after-load listener does to its object is part of loading it, not an edit. */
export function announceLoads(context: SessionContext, entries: Iterable<Entry>): Promise<void> {
  const announce = async () => {
    const runner = context.transaction.runner();
    for (const entry of entries) {
      const restore = AfterLoadEffect.on(entry)?.rewind();
      try {
        for (const listener of loadListenersOf(
          context.database.dataSource,
          runner,
          entry.model,
          entry.entity,
        )) {
          const result = listener();
          // A needless wait would let other branches see the object without its edits.
          if (isObject(result) && 'then' in result) await (result as PromiseLike<unknown>);
        }
      } finally {
        restore?.();
      }
    }
  };
  return lendConnection(context, announce, { autoFlush: false });
}
