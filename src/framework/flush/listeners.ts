import type { DataSource, QueryRunner } from 'typeorm';
import type { Model } from '../database/mapping/model';
import { instanceForRow } from '../database/typeorm/instances';
import {
  announceWrite,
  isHeard,
  mayBeHeard,
  type Moment,
  type WriteDetails,
  type WriteEvent,
} from '../database/typeorm/listeners';
import { referenceTo } from '../objects/entry';
import type { IdentityMap } from '../objects/identity-map';
import { excuseAssignments } from '../objects/not-an-edit';
import { resolved } from './find/awaited-value';
import type { ChangeSet, JunctionChange } from './find/change-set';
import { RowChange } from './find/row-change';

/** One thing that an entity listener or a subscriber wants to hear of. */
export interface Announcement {
  readonly model: Model;
  readonly event: WriteEvent;
  /** The object, or a name for the junction row. It stays the same when the changes are found again. */
  readonly subject: unknown;
  readonly change: RowChange | JunctionChange;
}

export function announcementsOf(
  dataSource: DataSource,
  { rows, junctions }: ChangeSet,
  moment: Moment,
): Announcement[] {
  const announcements: Announcement[] = [];
  const consider = (change: Announcement['change'], event: WriteEvent, subject: unknown) => {
    const { model } = change;
    if (isHeard(dataSource, model, `${moment}${event}`))
      announcements.push({ model, event, subject, change });
  };
  for (const row of rows) {
    if (row.isReference || !mayBeHeard(dataSource, row.model)) continue;
    for (const event of eventsOf(row)) consider(row, event, row.entry.entity);
  }
  if (dataSource.subscribers.length === 0) return announcements;
  const inserted = new Map<Model, number>();
  for (const change of junctions) {
    const { model, operation, member, columns, values } = change;
    if (operation === 'insert') {
      // Its key may not exist yet, and TypeORM tells nothing of such a row in advance but its table.
      inserted.set(model, (inserted.get(model) ?? 0) + 1);
      consider(change, 'Insert', `${model.table} ${String(inserted.get(model))}`);
    } else if (member) {
      const key = columns.map((column, index) => column.keyPart(values[index]));
      consider(change, 'Remove', `${model.table} ${JSON.stringify(key)}`);
    }
  }
  return announcements;
}

/** What an after-listener assigns to its own object is not an edit, unless it passes the object to `save()`. */
export async function announce(
  runner: QueryRunner,
  { saveRequests }: IdentityMap,
  announcements: readonly Announcement[],
  moment: Moment,
): Promise<void> {
  for (const { model, event, change } of announcements) {
    if (!(change instanceof RowChange)) {
      await announceWrite(runner, model, moment, event, { identifier: keyOfJunction(change) });
      continue;
    }
    const excuse = moment === 'after' ? excuseAssignments(change.entry) : undefined;
    await announceWrite(runner, model, moment, event, detailsOf(change));
    if (!saveRequests.has(change.entry.entity)) excuse?.();
  }
}

/** One UPDATE may carry an edit as well as a soft removal, and TypeORM's listeners know those as two events. */
function eventsOf({ operation, model: { deleteDate }, before, after, changed }: RowChange): WriteEvent[] {
  if (operation !== 'update') return [operation === 'insert' ? 'Insert' : 'Remove'];
  if (!deleteDate || Boolean(before[deleteDate.slot]) === Boolean(after[deleteDate.slot])) return ['Update'];
  const event = after[deleteDate.slot] ? 'SoftRemove' : 'Recover';
  return changed.length > 1 ? ['Update', event] : [event];
}

function keyOfJunction({ columns, values }: JunctionChange): object {
  const key = {};
  columns.forEach((column, index) => {
    column.metadata.setEntityValue(key, column.thaw(resolved(column, values[index])));
  });
  return key;
}

function detailsOf(row: RowChange): WriteDetails {
  const { model, entry, changed } = row;
  const links = model.links.filter(({ foreignKey }) =>
    foreignKey.columns.some((column) => changed.includes(column)),
  );
  return {
    entity: entry.entity,
    identifier: entry.entity,
    databaseEntity: row.operation === 'insert' ? undefined : asStored(row),
    columns: changed.filter(({ property }) => property).map(({ metadata }) => metadata),
    relations: links.map(({ metadata }) => metadata),
  };
}

function asStored({ model, before }: RowChange): object {
  const entity = instanceForRow(model);
  for (const column of model.columns) column.property?.write(entity, column.thaw(before[column.slot]));
  for (const { property, slot, target, foreignKey } of model.links) {
    const values = foreignKey.columns.map((column) => before[column.slot]);
    const reference = () => referenceTo(target, (column) => values[foreignKey.referenced.indexOf(column)]);
    if (!values.includes(undefined))
      property.write(entity, values.includes(null) ? null : (before[slot] ?? reference()));
  }
  return entity;
}
