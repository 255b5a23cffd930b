import { FlushpointError, messageOf } from '../errors';
import { type Call, WITHIN_FLUSH } from '../session/call';
import type { Entry } from '../session/entry';
import { fetchAll } from '../session/load-by-key';
import { loadForAll } from '../session/load-relation';
import { announce, eventOf, heardRows } from './announce';
import { resolveAll } from './awaited-value';
import { type Cause, flushError } from './cause';
import { type ChangeSet, isEmpty } from './change-set';
import { findChanges } from './find-changes';
import { groupBy } from './group-by';
import { fillInitialValues } from './insert-rows';
import { orderWrites } from './order-writes';
import { FlushReport } from './report';
import { settle } from './settle';
import { writeChanges } from './write-changes';

/** Listeners may answer a write with further changes. This many rounds means that they will never stop. */
export const MOST_ROUNDS = 100;

/** Writes all pending changes: finds them, orders them, writes them. The caller has the turn. */
export async function flush(
  call: Call,
  cause: Cause,
  found = findChanges(call.objects, call.database),
): Promise<void> {
  for (let round = 1; ; round++) {
    const changes = await prepare(call, cause, found);
    if (!isEmpty(changes)) await write(call, cause, changes);
    settle(call.objects, changes);

    const heard = heardRows(call, changes.rows, 'after');
    if (heard.length === 0) return;
    if (round === MOST_ROUNDS) throw endlessListeners(call, cause);
    await announce(call, heard, 'after');
    found = findChanges(call.objects, call.database);
  }
}

/** Completes the change set. Cascades and before-listeners can each add to it, and so give each other more to do. */
async function prepare(call: Call, cause: Cause, changes: ChangeSet): Promise<ChangeSet> {
  const announced = new Map<object, string>();
  const lookedFor = new Set<object>();
  for (let rounds = 0; ; changes = findChanges(call.objects, call.database)) {
    const doubtful = changes.doubtful.filter(({ entity }) => !lookedFor.has(entity));
    if (doubtful.length > 0) {
      for (const { entity } of doubtful) lookedFor.add(entity);
      await lookFor(call, doubtful);
      continue;
    }
    for (const entry of changes.cascaded) call.objects.add(entry);
    const heard = heardRows(call, changes.rows, 'before').filter(
      (row) => announced.get(row.entry.entity) !== eventOf(row),
    );

    if (changes.cascaded.some(({ model }) => model.metadata.lazyRelations.length > 0)) {
      // Their lazy relations hold promises, which show their values a tick later.
      await Promise.resolve();
    } else if (changes.unloaded.length > 0) {
      await loadForRemoval(call, changes);
    } else if (heard.length > 0) {
      if (++rounds === MOST_ROUNDS) throw endlessListeners(call, cause);
      for (const row of heard) announced.set(row.entry.entity, eventOf(row));
      await announce(call, heard, 'before');
    } else {
      return changes;
    }
  }
}

async function write(call: Call, cause: Cause, changes: ChangeSet): Promise<void> {
  const [problem] = changes.problems;
  if (problem) throw flushError(call.name, cause, problem.reason);

  const report = new FlushReport(call, cause, changes);
  for (const row of changes.rows) if (row.operation === 'insert') fillInitialValues(row);
  changes.rows.forEach(resolveAll);
  const order = orderWrites(changes.rows, call.database.dialect);
  if ('cycle' in order) {
    const reason = `the required links ${order.cycle.join(' and ')} form a cycle, so no row can go first. Make one of them nullable.`;
    throw flushError(call.name, cause, reason);
  }

  try {
    await writeChanges(report.channel, order.batches, changes.junctions);
    call.assertOpen();
  } catch (error) {
    report.publish(order.batches, { error });
    throw error instanceof FlushpointError
      ? error
      : flushError(call.name, cause, messageOf(error), { cause: error });
  }
  report.publish(order.batches);
}

/** Loads the rows that have the keys of these objects, which then count as copies of managed ones. */
async function lookFor(call: Call, entries: readonly Entry[]): Promise<void> {
  for (const [model, wanted] of groupBy(entries, (entry) => entry.model)) {
    const ids = wanted.map(({ entity }) => entity);
    await call.delegate((inner) => fetchAll(inner, model, ids, { withDeleted: true }), WITHIN_FLUSH);
  }
}

async function loadForRemoval(call: Call, { unloaded }: ChangeSet): Promise<void> {
  for (const [relation, wanted] of groupBy(unloaded, (item) => item.relation)) {
    const entries = wanted.map(({ entry }) => entry);
    const load = (inner: Call) =>
      loadForAll(inner, wanted[0].entry.model, entries, relation, { withDeleted: true });
    await call.delegate(load, WITHIN_FLUSH);
  }
}

export function endlessListeners(call: Call, cause: Cause): Error {
  const reason = `objects were still being changed after ${MOST_ROUNDS} rounds. Look for a listener that answers every write with another.`;
  return flushError(call.name, cause, reason);
}
