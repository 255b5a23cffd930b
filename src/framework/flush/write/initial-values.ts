import { randomUUID } from 'node:crypto';
import { resolveAll } from '../find/awaited-value';
import type { RowChange } from '../find/row-change';

/** Gives new rows the values that need no database. Other rows can then point to them from the start. */
export function fillInitialValues(rows: readonly RowChange[]): void {
  for (const row of rows) if (row.operation === 'insert') fill(row);
  rows.forEach(resolveAll);
}

function fill(row: RowChange): void {
  for (const column of row.model.columns) {
    const { generationStrategy, isVersion, isDiscriminator } = column.metadata;
    if (isDiscriminator) row.give(column, row.model.metadata.discriminatorValue);
    else if (row.after[column.slot] !== undefined) continue;
    else if (generationStrategy === 'uuid' && column.isInsertable) row.give(column, randomUUID());
    else if (isVersion) row.give(column, 1);
  }
}
