import { callbackify, promisify } from 'node:util';
import type { ConnectionQueue } from '../connection-queue';
import type { SessionContext } from '../context';
import { holdConnection, lendConnection } from '../use-connection';
import { isRowFailure } from './rows/manage';

/** Gives a result for each item, in their order. */
type LoadAll<Item, Result> = (context: SessionContext, items: readonly Item[]) => Promise<readonly Result[]>;

interface Batch {
  readonly items: unknown[];
  readonly results: Promise<readonly unknown[]>;
}

/** The batches that can still be joined. Branches inside a savepoint or a listener have a queue of their own. */
const open = new WeakMap<ConnectionQueue, Map<string, Batch>>();

/**
 * Loads an item along with all others of its `kind` that are asked for until the connection is free and the promises
 * that are ready have run. The first caller's `loadAll` serves them all.
 */
export async function batchLoads<Item, Result>(
  context: SessionContext,
  kind: string,
  item: Item,
  loadAll: LoadAll<Item, Result>,
): Promise<Result> {
  let batches = open.get(context.queue);
  if (!batches) open.set(context.queue, (batches = new Map<string, Batch>()));
  const { items, results } = batches.get(kind) ?? begin(context, batches, kind, loadAll);
  const index = items.push(item) - 1;
  return (await results)[index] as Result | Promise<Result>;
}

function begin<Item>(
  context: SessionContext,
  batches: Map<string, Batch>,
  kind: string,
  loadAll: LoadAll<Item, unknown>,
): Batch {
  const items: Item[] = [];
  const close = () => batches.get(kind)?.items === items && batches.delete(kind);
  const results = holdConnection(context, async () => {
    await afterReadyPromises();
    close();
    return await lendConnection(context, (inner) => loadAll(inner, items));
  }).catch((error: unknown) => {
    close();
    if (items.length === 1 || !isRowFailure(error)) throw error;
    // A listener or a transformer has refused a row, which is no concern of those who asked for another.
    return items.map(async (item) => (await loadAll(context, [item]))[0]);
  });
  const batch = { items, results };
  batches.set(kind, batch);
  return batch;
}

/** `process.nextTick` from within a promise, by a way that the fake timers of a user's tests do not hold up. */
const afterReadyPromises = promisify(callbackify(() => Promise.resolve()));
