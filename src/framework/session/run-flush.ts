import type { FlushCause } from '../flush/cause';
import type { ChangeSet } from '../flush/find/change-set';
import { flush } from '../flush/flush';
import type { FlushOptions, FlushServices } from '../flush/services';
import type { SessionContext } from './context';
import { fetchAll, loadForAll } from './load/load-many';
import { lendConnection, send, WITHIN_FLUSH } from './use-connection';

/** What the options of TypeORM's `save()` say about listeners. */
export interface ListenerOptions extends Pick<FlushOptions, 'isMuted'> {
  /** What subscribers get as `queryRunner.data`. */
  readonly data?: object;
}

/**
 * Some of a failed flush may have been written, so it forbids the commit even if its error is caught. For `save()`
 * the caller decides that, by the rule for all of TypeORM's writes.
 */
export async function runFlush(
  context: SessionContext,
  cause: Omit<FlushCause, 'method'>,
  { found, data, ...options }: FlushOptions & ListenerOptions & { readonly found?: ChangeSet } = {},
): Promise<void> {
  const { objects, database, tracer, method, queue, transaction } = context;
  if (queue.isLentByFlush) return;
  try {
    await flush(
      { objects, database, tracer, services: servicesOf(context, data), ...options },
      { ...cause, method },
      found,
    );
  } catch (error) {
    if (cause.reason !== 'save') transaction.markRollbackOnly(error);
    throw error;
  }
}

function servicesOf(context: SessionContext, data: object | undefined): FlushServices {
  const lend = (work: (inner: SessionContext) => Promise<void>) =>
    lendConnection(context, work, WITHIN_FLUSH);
  return {
    send: (statement) => send(context, statement),
    observe: (reason, changes, write) => context.transaction.observeFlush(reason, changes, write),
    assertOpen: () => {
      context.transaction.assertOpen();
    },
    loadByKeys: (model, ids) => lend((inner) => fetchAll(inner, model, ids, { withDeleted: true })),
    loadRelation: (model, entries, relation) =>
      lend((inner) => loadForAll(inner, model, entries, relation, { withDeleted: true })),
    runListeners: (work) =>
      lend(() => work(Object.assign(context.transaction.plainRunner(), data && { data }))),
  };
}
