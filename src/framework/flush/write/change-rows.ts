import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { cascades, tablesBehind } from '../../database/mapping/reach';
import { chunksOf } from '../../database/sql/chunks';
import type { Rows } from '../../database/sql/rows';
import { deleteStatement, selectStatement, updateStatement } from '../../database/sql/statements';
import { idOf } from '../../objects/entry';
import { showRow } from '../../trace/plain-value';
import { type Checked, missedError, sendChecked, sendWatchingForStale } from './send-checked';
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
  const hint = await hintFor(sender, model, where, all);
  const statement: Checked['statement'] = (values, returning) =>
    updateStatement(dialect, model, { set, fixed, where, returning, hint }, values);

  for (const [start, end] of chunksOf(dialect, all, dialect.rowsPerUpdate?.(set.length))) {
    const rows = batch.slice(start, end).map(({ row }) => row);
    const { records } = await sendChecked(sender, {
      verb: 'update',
      model,
      rows,
      where,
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
  const where = whereOf(batch[0]);
  const all = batch.map(({ row }) => where.map((column) => whereParameter(row, column)));
  if (expectedVersion === undefined) return deleteWhere(sender, model, where, all);

  const mayCascadeToItself = [...tablesBehind(model, cascades)].some(({ root }) => root === model.root);
  const hint = await hintFor(sender, model, where, all);
  const statement: Checked['statement'] = (values, returning) =>
    deleteStatement(dialect, model, { where, returning, hint }, values);
  for (const [start, end] of chunksOf(dialect, all, MOST_ALTERNATIVES)) {
    await (mayCascadeToItself ? sendCascading : sendChecked)(sender, {
      verb: 'delete',
      model,
      rows: batch.slice(start, end).map(({ row }) => row),
      where,
      values: all.slice(start, end),
      generated: [],
      statement,
    });
  }
}

/** Deletes rows that have no version to check. One that is gone already is as it should be; one that stays is not. */
export async function deleteWhere(
  sender: StatementSender,
  model: Model,
  where: readonly Column[],
  all: Rows,
): Promise<void> {
  const { dialect } = sender;
  const hint = await hintFor(sender, model, where, all);
  // A hint holds only for a statement that needs more than the index has. A junction has no more, so its plan is read.
  const mention = hint
    ? model.columns.find((column) => isBesideKey(model, column) && !where.includes(column))
    : undefined;
  const isByKey = model.primary.every((column) => where.includes(column));
  for (const [start, end] of chunksOf(dialect, all, where.length > 1 ? MOST_ALTERNATIVES : undefined)) {
    const values = all.slice(start, end);
    const statement = deleteStatement(dialect, model, { where, hint, mention }, values);
    const mayScan = hint && !mention && values.length > 1;
    if (mayScan && (await dialect.scansOtherRows?.(statement, (plan) => sender.sendQuietly(plan)))) {
      const half = values.length >> 1;
      await deleteWhere(sender, model, where, values.slice(0, half));
      await deleteWhere(sender, model, where, values.slice(half));
      continue;
    }
    const { affected } = await sender.send(statement);
    if (!isByKey || affected === values.length) continue;

    const { sql, parameters } = selectStatement(dialect, model, model.primary, where, values, hint);
    const { records } = await sender.sendQuietly({ sql: sql + (dialect.pastSnapshot ?? ''), parameters });
    const [kept] = records;
    if (!kept) continue;
    const id = idOf(model, (column) => valueFrom(kept, column));
    throw new Error(
      `the database kept ${showRow(model.name, id)} in spite of its DELETE. Look for a row-level security policy, a trigger or a rule that prevents it.`,
    );
  }
}

/** One row's DELETE may take another with it, so the count proves nothing. A row that is still there was missed. */
async function sendCascading(sender: StatementSender, checked: Checked): Promise<void> {
  const { model, rows } = checked;
  const { affected } = await sendWatchingForStale(sender, checked);
  const remaining = affected === rows.length ? undefined : rows.find(await readBack(sender, model, [], rows));
  if (remaining) throw missedError(sender, checked, remaining);
}

function hintFor(sender: StatementSender, model: Model, where: readonly Column[], rows: Rows) {
  if (rows.length === 1) return undefined;
  const names = where.map(({ metadata }) => metadata.databaseName);
  return sender.dialect.indexHint?.(model.sqlName, names, (statement) => sender.sendQuietly(statement));
}

function isBesideKey({ primary }: Model, column: Column): boolean {
  return !primary.includes(column) && column.metadata.isSelect && !column.metadata.isVirtualProperty;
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
  if (model.version) row.give(model.version, successorOf(expectedVersion));
}

function successorOf(version: unknown): unknown {
  if (typeof version === 'bigint') return version + 1n;
  return typeof version === 'string' ? String(BigInt(version) + 1n) : Number(version) + 1;
}
