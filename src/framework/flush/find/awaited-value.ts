import type { Column } from '../../database/mapping/column';
import type { RowChange } from './row-change';

/** Stands in a foreign key for a value of a new row, until that row has one. */
export class AwaitedValue {
  /** There is one for each value, so that they can be compared by identity. */
  static of(row: RowChange, column: Column): AwaitedValue {
    return ((row.awaited ??= [])[column.slot] ??= new AwaitedValue(row, column));
  }

  private constructor(
    readonly row: RowChange,
    readonly column: Column,
  ) {}
}

/**
 * The value for `column`, if it is known by now. A key that is itself a foreign key waits for another row's, so
 * what comes back otherwise is the end of that chain: the value that the database has to generate.
 */
export function resolved(column: Column, value: unknown): unknown {
  if (!(value instanceof AwaitedValue)) return value;
  let last = value;
  let visited: Set<AwaitedValue> | undefined;
  for (;;) {
    const next = last.row.after[last.column.slot];
    if (next === undefined) return last;
    if (!(next instanceof AwaitedValue)) return column.valueFrom(last.column, next);
    // Rows that point to each other through a shared key column, such as a tenant, have it from their objects.
    if (visited?.has(next))
      return column.valueFrom(last.column, last.column.freeze(last.row.seen[last.column.slot])) ?? last;
    (visited ??= new Set()).add(next);
    last = next;
  }
}

export function resolveAll({ model, after }: RowChange): void {
  for (const { foreignKey } of model.links) {
    for (const column of foreignKey.columns) after[column.slot] = resolved(column, after[column.slot]);
  }
}
