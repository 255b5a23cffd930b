import type { Statement } from '../connection';
import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';
import { Parameters } from './parameters';

/** For each row, its values as the driver takes them, in the order of the statement's columns. */
export type Rows = readonly (readonly unknown[])[];

/** Below this, arrays save nothing. */
const MANY_ROWS = 32;

export function namesOf(columns: readonly Column[]): string[] {
  return columns.map((column) => column.sqlName);
}

/** `VALUES (a, b), (c, d)` for an INSERT. Where a row has no value, the column takes its default. */
export function asValues(dialect: Dialect, columns: readonly Column[], rows: Rows): Statement {
  const parameters = new Parameters(dialect);
  const sqlOf = (column: Column, value: unknown) =>
    value === undefined ? dialect.defaultValue(column.metadata) : parameters.bind(column, value);
  const tuples = rows.map((row) => columns.map((column, index) => sqlOf(column, row[index])).join(', '));
  return { sql: `VALUES (${tuples.join('), (')})`, parameters: parameters.values };
}

/** The rows as one array for each column, which spares the database a long statement. Nothing if they do not fit. */
export function asArrays(
  dialect: Dialect,
  model: Model,
  columns: readonly Column[],
  rows: Rows,
): Statement | undefined {
  if (!dialect.rowsFromArrays || rows.length < MANY_ROWS) return undefined;
  // An array of arrays would be flattened, and one of boxes has another delimiter.
  if (columns.some(({ metadata }) => metadata.isArray || metadata.type === 'box')) return undefined;
  if (!rows.every((row) => row.every(isScalar))) return undefined;
  return {
    sql: dialect.rowsFromArrays(model.sqlName, namesOf(columns)),
    parameters: columns.map((_, index) => rows.map((row) => row[index])),
  };
}

function isScalar(value: unknown): boolean {
  return typeof value === 'object' ? value === null || value instanceof Date : value !== undefined;
}
