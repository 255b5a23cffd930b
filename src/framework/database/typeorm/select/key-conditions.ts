import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Row } from '../../connection';
import type { Column } from '../../mapping/column';
import type { Snapshot } from '../../mapping/property';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** Takes a column's value from a snapshot as a parameter, and returns the SQL that stands for it. */
export type Bind = (column: Column, values: Snapshot) => string;

/** A snapshot that has only these columns. */
export function valuesIn(row: Row, columns: readonly Column[], nameOf: (column: Column) => string): Snapshot {
  const values: Snapshot = [];
  for (const column of columns) values[column.slot] = column.freeze(column.hydrate(row[nameOf(column)]));
  return values;
}

/** A condition that picks these rows of the table with this escaped alias. */
export function anyKey(
  alias: string,
  columns: readonly Column[],
  keys: readonly Snapshot[],
  bind: Bind,
): string {
  const [first] = columns;
  if (first && columns.length === 1 && keys.length > 1)
    return `${alias}.${first.sqlName} IN (${keys.map((key) => bind(first, key)).join(', ')})`;
  const equalities = (key: Snapshot) =>
    columns.map((column) => `${alias}.${column.sqlName} = ${bind(column, key)}`);
  return keys.map((key) => equalities(key).join(' AND ')).join(' OR ') || '1 = 0';
}

/** Adds a condition that holds for the whole of the builder's own, whatever ORs that has. */
export function restrict(builder: Builder, write: (alias: string, bind: Bind) => string): Builder {
  let count = 0;
  builder.expressionMap.extraAppendedAndWhereCondition = write(
    builder.escape(builder.alias),
    (column, values) => {
      const name = `flushpoint_key_${count++}`;
      builder.setParameter(name, column.parameter(values[column.slot]));
      return column.writeSql(`:${name}`);
    },
  );
  return builder;
}
