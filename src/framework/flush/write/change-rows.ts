import type { Result, Statement } from '../../database/connection';
import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { cascades, tablesBehind } from '../../database/mapping/reach';
import { chunksOf } from '../../database/sql/chunks';
import type { Rows } from '../../database/sql/rows';
import { deleteStatement, updateStatement } from '../../database/sql/statements';
import { conflict } from '../../objects/conflict';
import { idOf } from '../../objects/entry';
import {
  byKey,
  type StatementSender,
  keyParameter,
  parameterOf,
  readBack,
  valueFrom,
} from './statement-sender';
import type { RowChange } from '../find/row-change';
import type { Batch, Write } from '../order/write';

/** A statement that has to find every one of its rows. */
interface Checked {
  readonly verb: 'update' | 'delete';
  readonly model: Model;
  readonly rows: readonly RowChange[];
  readonly values: Rows;
  /** The columns to return beside the key. */
  readonly generated: readonly Column[];
  statement(values: Rows, returning?: readonly Column[]): Statement;
}

/** A condition with more alternatives than this takes longer to plan than to run. */
const MOST_ALTERNATIVES = 200;

export async function updateRows(sender: StatementSender, batch: Batch): Promise<void> {
  const { dialect } = sender;
  const [{ row: sample, columns: set, isExtra }] = batch;
  const { model } = sample;
  const where = whereOf(batch[0]);
  const fixed = fixedAssignments(sender, batch[0]);
  const generated =
    isExtra || sample.isReference
      ? []
      : model.columns.filter((column) => changesByItself(column) && !set.includes(column));
  const columns = [...set, ...where];
  const all = batch.map(({ row, to = [] }) =>
    columns.map((column, index) =>
      index < set.length ? parameterOf(column, to[column.slot]) : whereParameter(row, column),
    ),
  );
  const statement: Checked['statement'] = (values, returning) =>
    updateStatement(dialect, model, { set, fixed, where, returning }, values);

  for (const [start, end] of chunksOf(dialect, all)) {
    const rows = batch.slice(start, end).map(({ row }) => row);
    const { records } = await sendChecked(sender, {
      verb: 'update',
      model,
      rows,
      values: all.slice(start, end),
      generated,
      statement,
    });
    if (!isExtra) rows.forEach(raiseVersion);
    if (generated.length === 0) continue;
    const recordOf = dialect.returning.update
      ? byKey(model, records)
      : await readBack(sender, model, generated, rows);
    for (const row of rows) {
      const record = recordOf(row);
      if (record) for (const column of generated) row.give(column, valueFrom(record, column));
    }
  }
}

export async function deleteRows(sender: StatementSender, batch: Batch): Promise<void> {
  const { dialect } = sender;
  const { model, expectedVersion } = batch[0].row;
  const mayCascadeToItself = [...tablesBehind(model, cascades)].some(({ root }) => root === model.root);
  const where = whereOf(batch[0]);
  const all = batch.map(({ row }) => where.map((column) => whereParameter(row, column)));
  const statement: Checked['statement'] = (values, returning) =>
    deleteStatement(dialect, model, { where, returning }, values);

  for (const [start, end] of chunksOf(dialect, all, where.length > 1 ? MOST_ALTERNATIVES : undefined)) {
    const values = all.slice(start, end);
    const rows = batch.slice(start, end).map(({ row }) => row);
    // With no version to check, a row that is gone already is as it should be.
    if (expectedVersion === undefined) await sender.send(statement(values));
    else
      await (mayCascadeToItself ? sendCascading : sendChecked)(sender, {
        verb: 'delete',
        model,
        rows,
        values,
        generated: [],
        statement,
      });
  }
}

/** One row's DELETE may take another with it, so the count proves nothing. A row that is still there was missed. */
async function sendCascading(sender: StatementSender, checked: Checked): Promise<void> {
  const { model, rows } = checked;
  const { affected } = await sender.send(checked.statement(checked.values));
  const remaining = affected === rows.length ? undefined : rows.find(await readBack(sender, model, [], rows));
  if (remaining) throw missedError(sender, checked, remaining);
}

function missedError(
  { method }: StatementSender,
  { verb, model }: Checked,
  row: RowChange | undefined,
): Error {
  return conflict(
    verb,
    model,
    idOf(model, ({ slot }) => row?.before[slot]),
    method,
  );
}

/** Sends the statement, and names the first row that it missed. */
async function sendChecked(sender: StatementSender, checked: Checked): Promise<Result> {
  const { model, rows, values, generated } = checked;
  const missed = (row: RowChange | undefined) => missedError(sender, checked, row);

  if (sender.dialect.returning.update && (rows.length > 1 || generated.length > 0)) {
    const result = await sender.send(checked.statement(values, [...model.primary, ...generated]));
    if (result.records.length === rows.length) return result;
    const recordOf = byKey(model, result.records);
    throw missed(rows.find((row) => !recordOf(row)));
  }

  // A count does not say which row was missed. Going back and sending them one by one does.
  if (rows.length > 1) await sender.sendQuietly({ sql: 'SAVEPOINT flushpoint_batch' });
  const result = await sender.send(checked.statement(values));
  if (result.affected === rows.length) return result;
  if (rows.length === 1) throw missed(rows[0]);
  await sender.sendQuietly({ sql: 'ROLLBACK TO SAVEPOINT flushpoint_batch' });
  for (const [index, row] of rows.entries()) {
    const { affected } = await sender.sendQuietly(checked.statement(values.slice(index, index + 1)));
    if (affected !== 1) throw missed(row);
  }
  return result;
}

function whereOf({ row: { model, expectedVersion }, isExtra }: Write): readonly Column[] {
  return model.version && !isExtra && expectedVersion !== undefined
    ? [...model.primary, model.version]
    : model.primary;
}

function whereParameter(row: RowChange, column: Column): unknown {
  return column === row.model.version ? column.parameter(row.expectedVersion) : keyParameter(row, column);
}

function fixedAssignments({ dialect }: StatementSender, { row, columns, isExtra }: Write): string[] {
  const { updateDate, version } = row.model;
  const assignments = [];
  if (updateDate && !columns.includes(updateDate)) {
    // Assigning the column to itself keeps MySQL's ON UPDATE from touching it in an extra step.
    assignments.push(
      `${updateDate.sqlName} = ${isExtra ? updateDate.sqlName : dialect.now(updateDate.metadata)}`,
    );
  }
  if (version && !isExtra) {
    assignments.push(
      `${version.sqlName} = ${version.metadata.isNullable ? `COALESCE(${version.sqlName}, 0)` : version.sqlName} + 1`,
    );
  }
  return assignments;
}

function changesByItself({ metadata }: Column): boolean {
  return metadata.isUpdateDate || metadata.asExpression !== undefined || metadata.onUpdate !== undefined;
}

function raiseVersion(row: RowChange): void {
  const { model, expectedVersion = 0 } = row;
  if (!model.version) return;
  row.give(
    model.version,
    typeof expectedVersion === 'string' ? String(BigInt(expectedVersion) + 1n) : Number(expectedVersion) + 1,
  );
}
