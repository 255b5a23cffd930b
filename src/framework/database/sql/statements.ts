import type { Statement } from '../connection';
import { updateFrom } from '../dialects/bulk-update';
import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';
import { Parameters } from './parameters';
import { asArrays, asValues, namesOf, type Rows } from './rows';

export interface Insert {
  readonly columns: readonly Column[];
  readonly returning?: readonly Column[];
  readonly ignoreDuplicates?: boolean;
}

export interface Update {
  readonly set: readonly Column[];
  readonly fixed: readonly string[];
  readonly where: readonly Column[];
  readonly returning?: readonly Column[];
  /** What the dialect's `indexHint` gave. */
  readonly hint?: string;
}

export interface Delete extends Pick<Update, 'where' | 'returning' | 'hint'> {
  /** A column for the condition to name, to no effect on the rows that it picks. */
  readonly mention?: Column;
}

export function insertStatement(dialect: Dialect, model: Model, insert: Insert, rows: Rows): Statement {
  const { columns, returning = [] } = insert;
  // Arrays take their types from a SELECT on the table, and only RETURNING shows that it may be read.
  const { sql: source, parameters } =
    (returning.length > 0 && asArrays(dialect, model, columns, rows)) || asValues(dialect, columns, rows);
  const duplicates = insert.ignoreDuplicates
    ? ` ${dialect.ignoringDuplicates(columns[0]?.sqlName ?? '')}`
    : '';
  const sql = `INSERT INTO ${model.sqlName} (${namesOf(columns).join(', ')}) ${source}${duplicates}`;
  return { sql: withReturning(dialect, sql, returning), parameters };
}

/** Each row holds the values for `set`, then those for `where`. */
export function updateStatement(dialect: Dialect, model: Model, update: Update, rows: Rows): Statement {
  const { sql, parameters } = (rows.length === 1 ? updateOne : updateMany)(dialect, model, update, rows);
  return { sql: withReturning(dialect, sql, update.returning), parameters };
}

function updateOne(
  dialect: Dialect,
  model: Model,
  { set, fixed, where }: Update,
  [row = []]: Rows,
): Statement {
  const parameters = new Parameters(dialect);
  const assignments = [...parameters.equalities(set, row), ...fixed].join(', ');
  const sql = `UPDATE ${model.sqlName} SET ${assignments} WHERE ${parameters.equalities(where, row, set.length).join(' AND ')}`;
  return { sql, parameters: parameters.values };
}

function updateMany(
  dialect: Dialect,
  model: Model,
  { set, fixed, where, hint }: Update,
  rows: Rows,
): Statement {
  const columns = [...set, ...where];
  const names = { table: model.sqlName, set: namesOf(set), where: namesOf(where), fixed };
  const arrays = asArrays(dialect, model, columns, rows);
  if (arrays) return { sql: updateFrom(names, arrays.sql), parameters: arrays.parameters };

  const parameters = new Parameters(dialect);
  const bind = (row: number, column: number) =>
    parameters.bind(columns[column] as Column, rows[row]?.[column]);
  return {
    sql: dialect.bulkUpdate({ ...names, keyLength: model.primary.length, hint, rowCount: rows.length, bind }),
    parameters: parameters.values,
  };
}

export function deleteStatement(
  dialect: Dialect,
  model: Model,
  { where, returning, hint, mention }: Delete,
  rows: Rows,
): Statement {
  const parameters = new Parameters(dialect);
  // Only the form for several tables takes a hint.
  const using = hint ? ` USING ${model.sqlName} ${hint}` : '';
  const picks = parameters.anyOf(where, rows);
  const always = mention && `${mention.sqlName} IS NULL OR ${mention.sqlName} IS NOT NULL`;
  const sql = `DELETE FROM ${model.sqlName}${using} WHERE ${always ? `(${picks}) AND (${always})` : picks}`;
  return { sql: withReturning(dialect, sql, returning), parameters: parameters.values };
}

export function selectStatement(
  dialect: Dialect,
  model: Model,
  columns: readonly Column[],
  where: readonly Column[],
  rows: Rows,
  hint?: string,
): Statement {
  const parameters = new Parameters(dialect);
  const sql = `SELECT ${selectList(columns)} FROM ${model.sqlName}${hint ? ` ${hint}` : ''} WHERE ${parameters.anyOf(where, rows)}`;
  return { sql, parameters: parameters.values };
}

/** Each column comes back under its name in the database. */
export function selectList(columns: readonly Column[]): string {
  return columns
    .map((column) =>
      column.readSql() === column.sqlName ? column.sqlName : `${column.readSql()} AS ${column.sqlName}`,
    )
    .join(', ');
}

function withReturning(dialect: Dialect, sql: string, columns: readonly Column[] = []): string {
  if (columns.length === 0) return sql;
  const whole = `${sql} RETURNING ${selectList(columns)}`;
  return dialect.withRows?.(whole) ?? whole;
}
