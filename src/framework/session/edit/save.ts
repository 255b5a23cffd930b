import { MissingDeleteDateColumnError } from 'typeorm';
import type { Model } from '../../database/mapping/model';
import type { ObjectWrite } from '../../database/typeorm/wiring';
import { ReadOnlyError } from '../../errors';
import { changesOf } from '../../flush/find-all-changes';
import { isEmpty } from '../../flush/find/change-set';
import { amend } from '../../objects/checkpoint';
import { type Entry, isEntityLike, membersOf } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';
import type { QueryInfo, SessionContext } from '../context';
import { type ListenerOptions, runFlush } from '../run-flush';
import { flushBeforeQuery, flushesBeforeQueries } from '../when-to-flush';
import { keep, removedWith } from './persist';
import { recover, remove, softRemove } from './remove';

/** TypeORM's `save`, `remove`, `softRemove` and `recover`, for managed objects: a flush, now. It needs the connection held. */
export async function writeNow(
  context: SessionContext,
  operation: ObjectWrite,
  entries: readonly Entry[],
  { callSite, ...options }: ListenerOptions & Pick<QueryInfo, 'callSite'>,
): Promise<void> {
  const { objects, database, readOnly, method } = context;
  const refusal = () =>
    new ReadOnlyError(
      `Cannot ${operation} ${entries[0]?.model.name ?? 'an object'} in ${method}: the transaction is read-only. Move the write to a read-write method, or remove \`readOnly\`.`,
    );
  if (readOnly && operation !== 'save') throw refusal();
  const only = new Set(
    operation === 'save'
      ? savedWith(objects, entries)
      : mark(context, operation, entries).map(({ entity }) => entity),
  );
  if (readOnly) {
    if (isEmpty(changesOf({ objects, database, only }))) return;
    throw refusal();
  }
  if (context.queue.isLentByFlush) {
    for (const entity of only) objects.saveRequests.add(entity);
    return;
  }

  // The options are for these objects, so the other changes cannot share their flush.
  const isAlone = !flushesBeforeQueries(context) || options.isMuted === true || options.data !== undefined;
  try {
    if (isAlone || operation !== 'save')
      await runFlush(context, { reason: 'save' }, isAlone ? { ...options, only } : {});
  } catch (error) {
    // A caller that catches the error must not have the commit do what this call has not done.
    if (operation === 'remove')
      amend(context, () => {
        for (const entry of entries) keep(objects, entry);
      });
    else if (operation !== 'save') context.transaction.markRollbackOnly(error);
    throw error;
  }
  await flushBeforeQuery(context, { callSite });
  if (operation === 'remove') for (const entry of entries) clearKey(objects, entry);
}

function mark(
  context: SessionContext,
  operation: Exclude<ObjectWrite, 'save'>,
  entries: readonly Entry[],
): Entry[] {
  if (operation === 'remove') {
    for (const entry of entries) remove(context, entry);
    return [...entries, ...removedWith(context.objects, new Set(entries))];
  }
  const dateless = entries.find(({ model }) => !model.deleteDate);
  if (dateless) throw new MissingDeleteDateColumnError(dateless.model.metadata);
  return entries.flatMap((entry) => (operation === 'recover' ? recover : softRemove)(context, entry));
}

/** The objects, and all that their insert and update cascades reach. */
function savedWith(objects: IdentityMap, entries: readonly Entry[]): Iterable<object> {
  const reached = new Map<object, Model>(entries.map(({ entity, model }) => [entity, model]));
  for (const [entity, { relations }] of reached) {
    for (const { metadata, property, target } of relations) {
      for (const member of membersOf(property.read(entity)).filter(isEntityLike)) {
        const entry = objects.entryOf(member);
        const isCascaded = entry && !entry.isNew ? metadata.isCascadeUpdate : metadata.isCascadeInsert;
        if (isCascaded && !reached.has(member)) reached.set(member, entry?.model ?? target);
      }
    }
  }
  return reached.keys();
}

/** As TypeORM's `remove` does. */
function clearKey({ undoLog }: IdentityMap, { model, entity }: Entry): void {
  for (const { property } of model.primary) if (property) undoLog.assign(entity, property, undefined);
}
