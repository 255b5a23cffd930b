import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import type { Model } from '../mapping/model';

export type WriteEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover';
export type Moment = 'before' | 'after';

export interface WriteDetails {
  /** A junction row has no object. */
  readonly entity?: object;
  /** What has the row's key. */
  readonly identifier: object;
  /** An object with the values that the row had. */
  readonly databaseEntity?: object;
  readonly columns?: readonly unknown[];
  readonly relations?: readonly unknown[];
}

type Broadcast = (event: string, ...args: unknown[]) => Promise<void>;

/** A check that is quick enough for every row of a large flush. */
export function mayBeHeard({ subscribers }: DataSource, { metadata }: Model): boolean {
  return subscribers.length > 0 || metadata.listeners.length > 0;
}

/** Whether a listener of the entity or a subscriber wants to hear of this. */
export function isHeard(
  dataSource: DataSource,
  model: Model,
  event: `${Moment}${WriteEvent}` | 'afterLoad',
): boolean {
  return (
    model.metadata[`${event}Listeners`].length > 0 ||
    dataSource.subscribers.some((subscriber) => subscriber[event] && listensTo(subscriber, model))
  );
}

/** Whether a subscriber wants to hear of each row that a removal takes out of this junction table. */
export function isJunctionHeard(junction: Model): boolean {
  return hasSubscriber(junction, 'Remove');
}

export function hasSubscriber(model: Model, event: WriteEvent): boolean {
  const metadata = model.metadata as Partial<Record<'dataSource' | 'connection', DataSource>>;
  return ((metadata.dataSource ?? metadata.connection)?.subscribers ?? []).some(
    (subscriber) =>
      (subscriber[`before${event}`] ?? subscriber[`after${event}`]) && listensTo(subscriber, model),
  );
}

export function announceWrite(
  runner: QueryRunner,
  model: Model,
  moment: Moment,
  event: WriteEvent,
  details: WriteDetails,
): Promise<void> {
  const { entity, identifier, databaseEntity, columns, relations } = details;
  // TypeORM takes `entityId` from the argument that follows the objects.
  const rest =
    event === 'Insert'
      ? [identifier]
      : event === 'Update'
        ? [databaseEntity, columns, relations]
        : [databaseEntity, identifier];
  const name = `${moment === 'before' ? 'Before' : 'After'}${event}`;
  return (runner.broadcaster.broadcast as Broadcast)(name, model.metadata, entity, ...rest);
}

export function listensTo(subscriber: EntitySubscriberInterface, { metadata: { target } }: Model): boolean {
  const wanted = subscriber.listenTo?.();
  return (
    !wanted || wanted === Object || wanted === target || Object.prototype.isPrototypeOf.call(wanted, target)
  );
}
