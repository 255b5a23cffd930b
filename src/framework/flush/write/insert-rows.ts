import type { Result, Row } from '../../database/connection';
import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { chunksOf } from '../../database/sql/chunks';
import { insertStatement } from '../../database/sql/statements';
import { UnsupportedMappingError } from '../../errors';
import { resolveAll } from '../find/awaited-value';
import { byKey, type StatementSender, parameterOf, readBack, valueFrom } from './statement-sender';
import type { RowChange } from '../find/row-change';
import type { Batch } from '../order/write';

export async function insertRows(sender: StatementSender, batch: Batch): Promise<void> {
  const { dialect } = sender;
  const { model } = batch[0].row;
  const rows = batch.map(({ row }) => row);
  rows.forEach(resolveAll);
  const isOpen = (column: Column) => rows.some(({ after }) => after[column.slot] === undefined);
  // A transformer may store something for a property that is `undefined`.
  const generated = model.columns.filter(
    (column) => (column.isFilledByDatabase || column.metadata.transformer) && isOpen(column),
  );
  const columns = columnsToInsert(model, rows);
  const values = batch.map(({ to = [] }) => columns.map((column) => parameterOf(column, to[column.slot])));

  const openKey = model.primary.filter(isOpen);
  const counter = openKey.find(({ metadata }) => metadata.generationStrategy === 'increment');
  const canMatch =
    openKey.length === 0 || counter !== undefined || (dialect.returning.insert && dialect.returning.inOrder);
  const returning =
    generated.length > 0 && dialect.returning.insert ? [...new Set([...model.primary, ...generated])] : [];
  if (!canMatch && !dialect.returning.insert) {
    throw new UnsupportedMappingError(
      `Cannot insert ${model.name} in ${sender.method}: this database does not report a key that comes from a default. Assign the key.`,
    );
  }

  for (const [start, end] of chunksOf(dialect, values, canMatch ? undefined : 1)) {
    const chunk = rows.slice(start, end);
    const result = await sender.send(
      insertStatement(dialect, model, { columns, returning }, values.slice(start, end)),
    );
    const records =
      generated.length === 0
        ? []
        : dialect.returning.insert
          ? inOrder(sender, chunk, result.records, counter)
          : await withoutReturning(sender, chunk, result, counter, generated);
    chunk.forEach((row, index) => {
      complete(row, generated, records[index]);
    });
  }
}

function columnsToInsert({ columns, primary }: Model, rows: readonly RowChange[]): readonly Column[] {
  const hasValue = ({ slot, metadata }: Column) =>
    (metadata.transformer !== undefined && !metadata.isGenerated) ||
    rows.some(({ after }) => after[slot] !== undefined);
  const given = columns.filter((column) => column.isInsertable && hasValue(column));
  return given.length > 0 ? given : primary.slice(0, 1);
}

/** SQLite returns rows in any order, but counts up in the order of the statement. */
function inOrder(
  { dialect }: StatementSender,
  rows: readonly RowChange[],
  records: Row[],
  counter: Column | undefined,
) {
  const [first] = rows;
  if (records.length !== rows.length)
    throw new Error(`The database stored ${records.length} of ${rows.length} new rows.`);
  if (dialect.returning.inOrder || !first || rows.length === 1) return records;
  if (!counter) return rows.map(byKey(first.model, records));
  const idOf = (record: Row) => {
    const id = record[counter.metadata.databaseName] as number | string;
    return typeof id === 'string' ? BigInt(id) : id;
  };
  return records.sort((a, b) => (idOf(a) < idOf(b) ? -1 : 1));
}

/** MySQL reports the first id of a statement, and reserves the following ones for it, a step apart. */
async function withoutReturning(
  sender: StatementSender,
  rows: RowChange[],
  { raw }: Result,
  counter: Column | undefined,
  generated: Column[],
) {
  if (counter) {
    const { records } =
      rows.length > 1
        ? await sender.sendQuietly({ sql: 'SELECT @@auto_increment_increment AS step' })
        : { records: [] };
    const first = BigInt((raw as { insertId: number | string }).insertId);
    const step = BigInt(Number(records[0]?.step ?? 1));
    rows.forEach((row, index) => {
      const id = first + step * BigInt(index);
      row.give(
        counter,
        counter.freeze(counter.hydrate(counter.metadata.type === 'bigint' ? String(id) : Number(id))),
      );
    });
  }
  const others = generated.filter((column) => column !== counter);
  return rows[0] && others.length > 0 ? rows.map(await readBack(sender, rows[0].model, others, rows)) : [];
}

/** Makes the row's values whole: what was left out is what the database generated, or else NULL. */
function complete(row: RowChange, generated: readonly Column[], record: Row | undefined): void {
  for (const column of row.model.columns) {
    if (row.after[column.slot] !== undefined || column.metadata.isVirtualProperty) continue;
    row.give(column, record && generated.includes(column) ? valueFrom(record, column) : null);
  }
}
