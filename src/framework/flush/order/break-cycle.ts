import type { Column } from '../../database/mapping/column';
import type { Snapshot } from '../../database/mapping/property';
import type { Dependency } from './dependencies';
import type { Write } from './write';

/** A write, and the two steps that replace it. */
export type Split = [Write, [Write, Write]];

/** Splits writes so that some of a cycle's dependencies no longer lie on it. Nothing if none can be split. */
export function breakCycle(cycle: readonly Dependency[]): Split[] {
  // Every cycle has a dependency that runs against the order of persisting, so those are enough if they all split.
  const backward = cycle.filter(({ first, second }) => first.row.entry.order >= second.row.entry.order);
  for (const split of [linkLater, clearFirst, moveFirst]) {
    for (const candidates of [backward, cycle]) {
      const splits = candidates.map(split).filter((found) => found !== undefined);
      if (splits.length > 0) return splits;
    }
  }
  return [];
}

/** Inserts the row without its optional link, and sets that afterwards. */
function linkLater({ kind, second: write, columns }: Dependency): Split | undefined {
  const optional = columns.filter(({ metadata }) => metadata.isNullable);
  if (kind !== 'creates' || write.operation !== 'insert' || !write.to || optional.length === 0)
    return undefined;
  const between = replaced(write.to, optional, () => null);
  const extra: Write = { ...write, operation: 'update', from: between, columns: optional, isExtra: true };
  return [write, [{ ...write, to: between }, extra]];
}

/** Sets an optional link or unique value to NULL ahead of the rest of the write. */
function clearFirst({ kind, first: write, columns }: Dependency): Split | undefined {
  const isWritten = (column: Column) => write.operation === 'delete' || write.columns.includes(column);
  const optional = columns.filter((column) => column.metadata.isNullable && isWritten(column));
  return kind === 'frees' ? ahead(write, optional, () => null) : undefined;
}

/** Gives the columns of one key their new values ahead of the row's other keys. */
function moveFirst({ kind, first: write, columns }: Dependency): Split | undefined {
  const moved = columns.filter((column) => write.columns.includes(column));
  return kind === 'frees' ? ahead(write, moved, ({ slot }) => write.to?.[slot]) : undefined;
}

function ahead(
  write: Write,
  columns: readonly Column[],
  valueOf: (column: Column) => unknown,
): Split | undefined {
  if (!write.from || columns.length === 0) return undefined;
  const between = replaced(write.from, columns, valueOf);
  const rest = write.columns.filter(({ slot }) => between[slot] !== write.to?.[slot]);
  if (write.operation === 'update' && rest.length === 0) return undefined;
  const extra: Write = { ...write, operation: 'update', to: between, columns, isExtra: true };
  return [write, [extra, { ...write, from: between, columns: rest }]];
}

function replaced(
  values: Snapshot,
  columns: readonly Column[],
  valueOf: (column: Column) => unknown,
): Snapshot {
  const copy = values.slice();
  for (const column of columns) copy[column.slot] = valueOf(column);
  return copy;
}
