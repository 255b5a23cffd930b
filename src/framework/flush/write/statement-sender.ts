import type { Result, Row, Statement } from '../../database/connection';
import type { Dialect } from '../../database/dialects/dialect';
import { type Column, extendKey, type Key, keyOf } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import { selectStatement } from '../../database/sql/statements';
import { resolved } from '../find/awaited-value';
import type { RowChange } from '../find/row-change';

/** Where a flush sends its statements. */
export interface StatementSender {
  readonly dialect: Dialect;
  /** The method that is flushing, for errors. */
  readonly method: string;
  send(statement: Statement): Promise<Result>;
  /** For bookkeeping that the trace leaves out. */
  sendQuietly(statement: Statement): Promise<Result>;
}

/** Set ahead of a batch that may have to be sent again row by row. */
export const BATCH_SAVEPOINT = 'SAVEPOINT flushpoint_batch';

export function parameterOf(column: Column, value: unknown): unknown {
  return column.parameter(resolved(column, value));
}

export function keyParameter({ before, after, operation }: RowChange, column: Column): unknown {
  return parameterOf(column, (operation === 'insert' ? after : before)[column.slot]);
}

export function valueFrom(record: Row, column: Column): unknown {
  return column.freeze(column.hydrate(record[column.metadata.databaseName]));
}

/** Finds each row's record by its key, for databases that return them in any order. */
export function byKey({ primary }: Model, records: readonly Row[]): (row: RowChange) => Row | undefined {
  const keyOfRecord = (record: Row) =>
    primary.reduce<Key | undefined>(
      (key, column) => extendKey(key, column.keyPart(valueFrom(record, column))),
      undefined,
    );
  const index = new Map(records.map((record) => [keyOfRecord(record), record]));
  return ({ entry, after }) => index.get(entry.key ?? keyOf(primary, after));
}

/** Reads what the database has put in these columns, where it has no RETURNING. */
export async function readBack(
  sender: StatementSender,
  model: Model,
  columns: readonly Column[],
  rows: readonly RowChange[],
) {
  const wanted = [...new Set([...model.primary, ...columns])];
  const keys = rows.map((row) => model.primary.map((column) => keyParameter(row, column)));
  const statement = selectStatement(sender.dialect, model, wanted, model.primary, keys);
  return byKey(model, (await sender.send(statement)).records);
}
