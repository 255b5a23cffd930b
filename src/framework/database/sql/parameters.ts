import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';

/** Collects the parameters of one statement, in the order in which its text uses them. */
export class Parameters {
  readonly values: unknown[] = [];

  constructor(private readonly dialect: Dialect) {}

  /** Adds a value that is ready for the driver, and returns the SQL that stands for it. */
  bind(column: Column, value: unknown): string {
    return column.writeSql(this.dialect.placeholder(this.values.push(value)));
  }

  /** `a = ? AND b = ?`, with the values taken from `offset` on. */
  equalities(columns: readonly Column[], values: readonly unknown[], offset = 0): string[] {
    return columns.map((column, index) => `${column.sqlName} = ${this.bind(column, values[offset + index])}`);
  }

  /** A condition that picks each of these rows by these columns. */
  anyOf(columns: readonly Column[], rows: readonly (readonly unknown[])[]): string {
    const [first] = columns;
    if (first && columns.length === 1 && rows.length > 1) {
      return `${first.sqlName} IN (${rows.map((row) => this.bind(first, row[0])).join(', ')})`;
    }
    return rows.map((row) => this.equalities(columns, row).join(' AND ')).join(' OR ');
  }
}
