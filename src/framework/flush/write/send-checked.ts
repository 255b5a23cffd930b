import type { Result, Statement } from '../../database/connection';
import type { Column } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import type { Rows } from '../../database/sql/rows';
import { selectStatement } from '../../database/sql/statements';
import { conflict } from '../../objects/conflict';
import { idOf } from '../../objects/entry';
import type { RowChange } from '../find/row-change';
import { BATCH_SAVEPOINT, byKey, type StatementSender } from './statement-sender';

/** A statement that has to find every one of its rows. */
export interface Checked {
  readonly verb: 'update' | 'delete';
  readonly model: Model;
  readonly rows: readonly RowChange[];
  /** The columns that pick a row. Their values are the last in each row of `values`. */
  readonly where: readonly Column[];
  readonly values: Rows;
  /** The columns to return beside the key. */
  readonly generated: readonly Column[];
  statement(values: Rows, returning?: readonly Column[]): Statement;
}

/** Sends the statement, and names the first row that it missed. */
export async function sendChecked(sender: StatementSender, checked: Checked): Promise<Result> {
  const { dialect } = sender;
  const { model, rows, values, generated } = checked;
  const missed = (row: RowChange | undefined) => missedError(sender, checked, row);
  const countOf = (result: Result) => dialect.matchedRows?.(result) ?? result.affected;

  if (dialect.returning.update && (rows.length > 1 || generated.length > 0)) {
    const result = await sender.send(checked.statement(values, [...model.primary, ...generated]));
    if (result.records.length === rows.length) return result;
    const recordOf = byKey(model, result.records);
    throw missed(rows.find((row) => !recordOf(row)));
  }

  // A count does not say which row was missed. Going back and sending them one by one does.
  if (rows.length > 1) await sender.sendQuietly({ sql: BATCH_SAVEPOINT });
  const result = await sendWatchingForStale(sender, checked);
  if (countOf(result) === rows.length) return result;
  if (rows.length === 1) throw missed(rows[0]);
  await sender.sendQuietly({ sql: `ROLLBACK TO ${BATCH_SAVEPOINT}` });
  for (const [index, row] of rows.entries()) {
    const single = await sender.sendQuietly(checked.statement(values.slice(index, index + 1)));
    if (countOf(single) !== 1) throw missed(row);
  }
  return result;
}

/** A server may refuse to write a row that changed after the snapshot, where others would just not match it. */
export async function sendWatchingForStale(sender: StatementSender, checked: Checked): Promise<Result> {
  const { model, rows, where, values } = checked;
  let stale: RowChange | undefined;
  const onStaleRow: Statement['onStaleRow'] = async (read) => {
    const picks = values.map((row) => row.slice(-where.length));
    const { records } = await read(selectStatement(sender.dialect, model, model.primary, where, picks));
    const recordOf = byKey(model, records);
    stale = rows.find((row) => !recordOf(row));
  };
  try {
    return await sender.send({ ...checked.statement(values), onStaleRow });
  } catch (cause) {
    throw stale ? Object.assign(missedError(sender, checked, stale), { cause }) : cause;
  }
}

export function missedError(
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
