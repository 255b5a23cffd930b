import type { Row } from '../../database/connection';
import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { chunksOf } from '../../database/sql/chunks';
import type { Rows } from '../../database/sql/rows';
import { insertStatement } from '../../database/sql/statements';
import { UnsupportedMappingError } from '../../errors';
import { resolveAll } from '../find/awaited-value';
import { insertCounted } from './counted-ids';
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

  const statement = (values: Rows) => insertStatement(dialect, model, { columns, returning }, values);
  const readLater = returning.length > 0 ? [] : generated.filter((column) => column !== counter);

  for (const [start, end] of chunksOf(dialect, values, canMatch ? undefined : 1)) {
    const chunk = rows.slice(start, end);
    let records: (Row | undefined)[] = [];
    if (counter && returning.length === 0) {
      const ids = await insertCounted(sender, {
        model,
        counter,
        statement,
        values: values.slice(start, end),
      });
      chunk.forEach((row, index) => {
        const id = counter.metadata.type === 'bigint' ? String(ids[index]) : Number(ids[index]);
        row.give(counter, counter.freeze(counter.hydrate(id)));
      });
    } else {
      const result = await sender.send(statement(values.slice(start, end)));
      if (returning.length > 0) records = inOrder(sender, model, chunk, result.records, counter);
      // A trigger may skip a row, or else store it in a partition, which is not counted either.
      else if (result.affected !== undefined && result.affected < chunk.length)
        assertStored(model, chunk, chunk.filter(await readBack(sender, model, [], chunk)));
    }
    if (readLater.length > 0) records = chunk.map(await readBack(sender, model, readLater, chunk));
    assertKeysKept(sender, model, chunk, records);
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

function assertStored({ name }: Model, rows: readonly RowChange[], stored: readonly unknown[]): void {
  if (stored.length === rows.length) return;
  throw new Error(
    `the database stored ${stored.length} of ${rows.length} new rows of ${name}. Look for a trigger, a rule or a conflict clause that skips rows.`,
  );
}

/** A row that was not found under its key, or that came back with another UUID, has had its key replaced. */
function assertKeysKept(
  { method }: StatementSender,
  model: Model,
  rows: readonly RowChange[],
  records: readonly (Row | undefined)[],
): void {
  if (records.length === 0) return;
  const hasUuid = model.primary.some(({ metadata }) => metadata.generationStrategy === 'uuid');
  const isWhole = ({ after }: RowChange) => model.primary.every(({ slot }) => after[slot] !== undefined);
  if (
    !records.includes(undefined) &&
    (!hasUuid || rows.filter(isWhole).every(byKey(model, records as Row[])))
  )
    return;
  throw new UnsupportedMappingError(
    `Cannot insert ${model.name} in ${method}: the database stored a new row under another key than it was given. Look for a trigger that replaces the key, and have it keep one that is set.`,
  );
}

/** SQLite does not promise the order in which it returns rows, but it counts up in the order of the statement. */
function inOrder(
  { dialect, method }: StatementSender,
  model: Model,
  rows: readonly RowChange[],
  records: Row[],
  counter: Column | undefined,
) {
  assertStored(model, rows, records);
  if (dialect.returning.inOrder || rows.length === 1) return records;
  if (!counter) return rows.map(byKey(model, records));
  const idOf = (record: Row | undefined) => record?.[counter.metadata.databaseName] as number | string;
  const comparable = (id: number | string) => (typeof id === 'string' ? BigInt(id) : id);
  const sorted = [...records].sort((a, b) => (comparable(idOf(a)) < comparable(idOf(b)) ? -1 : 1));
  const isInOrder = sorted.every((record, index) => record === records[index]);
  if (isInOrder || BigInt(idOf(sorted.at(-1))) - BigInt(idOf(sorted[0])) === BigInt(rows.length - 1))
    return sorted;
  throw new UnsupportedMappingError(
    `Cannot insert ${model.name} in ${method}: the database did not count ${counter.name} up, so the new rows cannot be told apart. Flush after each new object, or assign the key.`,
  );
}

/** Makes the row's values whole: what was left out is what the database generated, or else NULL. */
function complete(row: RowChange, generated: readonly Column[], record: Row | undefined): void {
  for (const column of row.model.columns) {
    if (row.after[column.slot] !== undefined || column.metadata.isVirtualProperty) continue;
    row.give(column, record && generated.includes(column) ? valueFrom(record, column) : null);
  }
}
