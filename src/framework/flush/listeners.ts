import type { DataSource, QueryRunner } from 'typeorm';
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
import type { RowChange } from './find/row-change';

/** The rows that an entity listener or a subscriber wants to hear of. */
export function heardRows(dataSource: DataSource, rows: readonly RowChange[], moment: Moment): RowChange[] {
  return rows.filter(
    (row) =>
      mayBeHeard(dataSource, row.model) &&
      !row.isReference &&
      isHeard(dataSource, row.model, `${moment}${eventOf(row)}`),
  );
}

export async function announce(
  runner: QueryRunner,
  rows: readonly RowChange[],
  moment: Moment,
): Promise<void> {
  for (const row of rows) await announceWrite(runner, row.model, moment, eventOf(row), detailsOf(row));
}

export function eventOf({ operation, model, before, after }: RowChange): WriteEvent {
  if (operation !== 'update') return operation === 'insert' ? 'Insert' : 'Remove';
  const slot = model.deleteDate?.slot;
  if (slot === undefined || Boolean(before[slot]) === Boolean(after[slot])) return 'Update';
  return after[slot] ? 'SoftRemove' : 'Recover';
}

function detailsOf(row: RowChange): WriteDetails {
  const { model, entry, changed } = row;
  const links = model.links.filter(({ foreignKey }) =>
    foreignKey.columns.some((column) => changed.includes(column)),
  );
  return {
    entity: entry.entity,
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
