import { type EntityMetadata, type EntityTarget, InstanceChecker, type SaveOptions } from 'typeorm';
import { withoutCascadeTo } from '../../database/typeorm/cascade-fence';
import type { ObjectWriteCall } from '../../database/typeorm/wiring';
import { type Entry, isEntityLike } from '../../objects/entry';
import { unsettledPromises } from '../../objects/unsettled-promises';
import type { SessionContext } from '../../session/context';
import { takeInAll } from '../../session/edit/contains';
import { managedBehind, renewMembers } from '../../session/edit/behind-unmanaged';
import { writeNow } from '../../session/edit/save';
import { holdConnection, lendConnection } from '../../session/use-connection';
import { flushBeforeQuery } from '../../session/when-to-flush';
import type { TransactionStatus } from '../status';

/** `save`, `remove`, `softRemove` and `recover` in a transaction. The flush writes managed objects, and TypeORM the rest. */
export async function writeInside(status: TransactionStatus, call: ObjectWriteCall): Promise<unknown> {
  const { context } = status;
  const { objects, database } = context;
  const callSite = context.tracer.callSite();
  if (objects.tables.size === 0)
    return await holdConnection(context, () =>
      wholeOrNot(status, () => writePlainly(context, () => call.plain(call.args))),
    );

  const { operation, args, plain } = call;
  const { target, given, options, withEntities } = argumentsOf(args);
  const entities: unknown[] = Array.isArray(given) ? given : [given];
  const listeners = { isMuted: options.listeners === false, data: options.data as object | undefined };
  const metadataOf = (entity: object): EntityMetadata | undefined => {
    const place = target ?? entity.constructor;
    return database.dataSource.hasMetadata(place)
      ? database.dataSource.getMetadata(place).findInheritanceMetadata(entity)
      : undefined;
  };
  if (!context.queue.isLentByFlush) await Promise.allSettled(unsettledPromises(objects));

  return await holdConnection(context, async () => {
    // A new object that a managed one's cascade reaches is the session's to insert.
    const mayBeCascaded = (entity: object) =>
      !objects.entryOf(entity) && isCascadeTarget(context, metadataOf(entity));
    if (operation === 'save') await takeInAll(context, entities.filter(isEntityLike).filter(mayBeCascaded));
    const managed = entities.flatMap((entity) => objects.entryOf(entity) ?? []);
    const others = entities.filter((entity) => !objects.entryOf(entity));
    const write = async (entries: readonly Entry[]) => {
      if (entries.length > 0) await writeNow(context, operation, entries, { ...listeners, callSite });
    };
    if (managed.length === 0) await flushBeforeQuery(context, { callSite });
    await wholeOrNot(status, async () => {
      await write(managed);
      if (others.length === 0 && managed.length > 0) return;

      const behind = managedBehind(context, operation, others.filter(isEntityLike), metadataOf);
      await write(behind.before);
      const rest = managed.length > 0 ? withEntities(others) : args;
      await writePlainly(context, () =>
        behind.fenced.size > 0
          ? withoutCascadeTo(database.dataSource, behind.fenced, () => plain(rest))
          : plain(rest),
      );
      await renewMembers(context, behind.members);
      await write(behind.after);
    });
    return given;
  });
}

/** TypeORM compares the objects with their rows, so no flush may come between its SELECT and its writes. */
function writePlainly(context: SessionContext, plain: () => Promise<unknown>): Promise<unknown> {
  return lendConnection(context, () => plain(), { autoFlush: false });
}

/** Outside a transaction such a call is atomic. Here, one that fails after a write has to forbid the commit. */
async function wholeOrNot<T>(status: TransactionStatus, write: () => Promise<T>): Promise<T> {
  const { transaction } = status;
  const { writeCount } = transaction;
  try {
    return await write();
  } catch (error) {
    if (transaction.writeCount > writeCount) status.markRollbackOnly(error);
    throw error;
  }
}

function isCascadeTarget({ database }: SessionContext, metadata?: EntityMetadata): boolean {
  return database.dataSource.entityMetadatas.some(({ relations }) =>
    relations.some(
      (relation) =>
        relation.isCascadeInsert && relation.inverseEntityMetadata.tablePath === metadata?.tablePath,
    ),
  );
}

/** The entity's class, schema or name may come first. */
function argumentsOf(args: readonly unknown[]) {
  const [first] = args;
  const isTarget =
    typeof first === 'function' || typeof first === 'string' || InstanceChecker.isEntitySchema(first);
  const index = args.length > 1 && isTarget ? 1 : 0;
  return {
    target: index === 1 ? (first as EntityTarget<object>) : undefined,
    given: args[index],
    options: (args[index + 1] ?? {}) as SaveOptions,
    withEntities: (entities: unknown[]) => args.with(index, entities),
  };
}
