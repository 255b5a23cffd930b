import type { FlushCause } from '../flush/cause';
import type { ChangeSet } from '../flush/find/change-set';
import { flush } from '../flush/flush';
import type { FlushServices } from '../flush/services';
import type { SessionContext } from './context';
import { fetchAll, loadForAll } from './load/load-many';
import { lendConnection, send, WITHIN_FLUSH } from './use-connection';

/** Some of a failed flush may have been written, so it forbids the commit even if its error is caught. */
export async function runFlush(
  context: SessionContext,
  cause: Omit<FlushCause, 'method'>,
  found?: ChangeSet,
): Promise<void> {
  const { objects, database, tracer, method, queue, transaction } = context;
  if (queue.isLentByFlush) return;
  try {
    await flush({ objects, database, tracer, services: servicesOf(context) }, { ...cause, method }, found);
  } catch (error) {
    transaction.markRollbackOnly(error);
    throw error;
  }
}

function servicesOf(context: SessionContext): FlushServices {
  const lend = (work: (inner: SessionContext) => Promise<void>) =>
    lendConnection(context, work, WITHIN_FLUSH);
  return {
    send: (statement) => send(context, statement),
    assertOpen: () => {
      context.transaction.assertOpen();
    },
    loadByKeys: (model, ids) => lend((inner) => fetchAll(inner, model, ids, { withDeleted: true })),
    loadRelation: (model, entries, relation) =>
      lend((inner) => loadForAll(inner, model, entries, relation, { withDeleted: true })),
    runListeners: (work) => lend(() => work(context.transaction.runner())),
  };
}
