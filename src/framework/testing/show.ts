import { inspect } from 'node:util';

/** A user's value, whole and on one line. */
export function show(value: unknown): string {
  return inspect(value, { depth: 6, breakLength: Infinity, compact: true });
}
