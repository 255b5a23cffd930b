import type { Statement } from '../connection';
import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';
import { Parameters } from './parameters';

/** For each row, its values as the driver takes them, in the order of the statement's columns. */
export type Rows = readonly (readonly unknown[])[];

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
}

export function insertStatement(dialect: Dialect, model: Model, insert: Insert, rows: Rows): Statement {
  const { columns } = insert;
  const parameters = new Parameters(dialect);
  let sql = `INSERT INTO ${model.sqlName} (${columns.map((column) => column.sqlName).join(', ')}) VALUES `;
  rows.forEach((row, rowIndex) => {
    sql += rowIndex === 0 ? '(' : ', (';
    columns.forEach((column, index) => {
      const value = row[index];
      sql +=
        (index === 0 ? '' : ', ') +
        (value === undefined ? dialect.defaultValue(column.metadata) : parameters.bind(column, value));
    });
    sql += ')';
  });
  if (insert.ignoreDuplicates) sql += ` ${dialect.ignoringDuplicates(columns[0]?.sqlName ?? '')}`;
  return { sql: withReturning(dialect, sql, insert.returning), parameters: parameters.values };
}

/** Each row holds the values for `set`, then those for `where`. */
export function updateStatement(dialect: Dialect, model: Model, update: Update, rows: Rows): Statement {
  const { set, fixed, where } = update;
  const parameters = new Parameters(dialect);
  const [first = []] = rows;
  const columns = [...set, ...where];
  const sql =
    rows.length === 1
      ? `UPDATE ${model.sqlName} SET ${[...parameters.equalities(set, first), ...fixed].join(', ')} ` +
        `WHERE ${parameters.equalities(where, first, set.length).join(' AND ')}`
      : dialect.bulkUpdate({
          table: model.sqlName,
          set: set.map((column) => column.sqlName),
          where: where.map((column) => column.sqlName),
          fixed,
          rowCount: rows.length,
          bind: (row, column) => parameters.bind(columns[column] as Column, rows[row]?.[column]),
        });
  return { sql: withReturning(dialect, sql, update.returning), parameters: parameters.values };
}

export function deleteStatement(
  dialect: Dialect,
  model: Model,
  { where, returning }: Pick<Update, 'where' | 'returning'>,
  rows: Rows,
): Statement {
  const parameters = new Parameters(dialect);
  const sql = `DELETE FROM ${model.sqlName} WHERE ${parameters.anyOf(where, rows)}`;
  return { sql: withReturning(dialect, sql, returning), parameters: parameters.values };
}

export function selectStatement(
  dialect: Dialect,
  model: Model,
  columns: readonly Column[],
  where: readonly Column[],
  rows: Rows,
): Statement {
  const parameters = new Parameters(dialect);
  const sql = `SELECT ${selectList(columns)} FROM ${model.sqlName} WHERE ${parameters.anyOf(where, rows)}`;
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
