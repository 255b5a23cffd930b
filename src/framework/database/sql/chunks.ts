import type { Dialect } from '../dialects/dialect';
import type { Rows } from './rows';

/** Splits rows into runs, `[start, end)`, that each fit into one statement. */
export function chunksOf({ limits }: Dialect, rows: Rows, mostRows = limits.rows): [number, number][] {
  const size = Math.min(mostRows, Math.floor(limits.parameters / Math.max(1, rows[0]?.length ?? 1)));
  const chunks: [number, number][] = [];
  let start = 0;
  let bytes = 0;
  rows.forEach((row, index) => {
    const rowBytes = limits.bytes === Infinity ? 0 : sizeOf(row);
    if (index > start && (index - start === size || bytes + rowBytes > limits.bytes)) {
      chunks.push([start, index]);
      start = index;
      bytes = 0;
    }
    bytes += rowBytes;
  });
  if (rows.length > start) chunks.push([start, rows.length]);
  return chunks;
}

function sizeOf(row: readonly unknown[]): number {
  let bytes = 0;
  for (const value of row) bytes += (value as { length?: number } | null | undefined)?.length ?? 8;
  return bytes;
}
