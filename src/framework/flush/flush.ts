import { endlessListeners, failureOf, type FlushCause, flushError, MOST_ROUNDS } from './cause';
import { findAllChanges } from './find-all-changes';
import { type ChangeSet, isEmpty } from './find/change-set';
import { announce, announcementsOf } from './listeners';
import { orderWrites } from './order/order-writes';
import { rivalsUnderPartialKeys } from './order/partial-keys';
import { FlushReport } from './report';
import type { FlushContext } from './services';
import { fillInitialValues } from './write/initial-values';
import { thoseInTheirIndex } from './write/partial-indexes';
import { settle } from './write/settle';
import { writeChanges } from './write/write-changes';

/** Finds the pending changes, orders them and writes them; then again, if an after-listener has made more. */
export async function flush(context: FlushContext, cause: FlushCause, found?: ChangeSet): Promise<void> {
  const { objects, database, services } = context;
  for (let round = 1; round <= MOST_ROUNDS; round++, found = undefined) {
    const changes = await findAllChanges(context, cause, found);
    if (!isEmpty(changes))
      await services.observe(cause.reason, changes, () => orderAndWrite(context, cause, changes));
    settle(objects, changes);

    const heard = context.isMuted ? [] : announcementsOf(database.dataSource, changes, 'after');
    if (heard.length === 0) return;
    await services.runListeners((runner) => announce(runner, objects, heard, 'after'));
  }
  throw endlessListeners(cause);
}

async function orderAndWrite(context: FlushContext, cause: FlushCause, changes: ChangeSet): Promise<void> {
  const [problem] = changes.problems;
  if (problem) throw flushError(cause, problem.reason);

  const report = new FlushReport(context, cause, changes);
  fillInitialValues(changes.rows);
  const rivals = rivalsUnderPartialKeys(changes.rows);
  const first = rivals.length > 0 ? await thoseInTheirIndex(report.sender, rivals) : undefined;
  const order = orderWrites(changes.rows, context.database.dialect, first);
  if ('problem' in order) throw flushError(cause, order.problem);

  try {
    await writeChanges(report.sender, order.batches, changes.junctions);
    context.services.assertOpen();
  } catch (error) {
    report.publish(order.batches, { error });
    throw failureOf(cause, changes, error);
  }
  report.publish(order.batches);
}
