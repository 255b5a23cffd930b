import { types } from 'node:util';
import { messageOf } from '../errors';
import type { ErrorSummary } from './events';

const DEEPEST = 50;

/** Objects that are reached by many paths are copied once for each, so a small graph can have an endless copy. */
const MOST_OBJECTS = 100_000;

/** A copy that survives JSON unchanged. Binary data is reduced to its size. It never throws. */
export function plainValue(value: unknown): unknown {
  return plainValueOf(() => value);
}

/** The same, for a value that the user's code has to produce first. */
export function plainValueOf(read: () => unknown): unknown {
  return copy(read, [], { objects: 0 });
}

export function plainParameters(parameters: unknown): unknown[] {
  return [parameters ?? []].flat().map(plainValue);
}

function copy(read: () => unknown, ancestors: readonly object[], count: { objects: number }): unknown {
  try {
    const value = read();
    if (value === undefined || value === null) return null;
    if (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return value;
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- It is no object.
    if (typeof value !== 'object') return String(value);
    if (types.isUint8Array(value)) return `<${value.length} bytes>`;
    if (ancestors.includes(value)) return '<circular>';
    if (ancestors.length >= DEEPEST || ++count.objects > MOST_OBJECTS) return '<too large>';

    const path = [...ancestors, value];
    const parts = value as Record<string, unknown>;
    const { toJSON } = parts;
    if (Array.isArray(value)) return Array.from(value, (item) => copy(() => item, path, count));
    if (typeof toJSON === 'function') return copy(() => toJSON.call(value), path, count);
    return Object.fromEntries(Object.keys(parts).map((name) => [name, copy(() => parts[name], path, count)]));
  } catch {
    return '<unreadable>';
  }
}

/** A value as messages and timelines show it: on one line, and cut short if it is long. */
export function showValue(value: unknown): string {
  const plain = plainValue(value);
  const json = JSON.stringify(plain);
  const isText = typeof plain === 'string' && !/^<\d+ bytes>$/.test(plain);
  const text = typeof plain === 'string' ? json.slice(1, -1) : json;
  const short = text.length > 40 ? `${text.slice(0, 37)}...` : text;
  return isText ? `'${short}'` : short;
}

/** `Employee #3`, or `new Employee` while there is no key. */
export function showRow(entity: string, id: unknown): string {
  if (id === null || id === undefined) return `new ${entity}`;
  const plain = plainValue(id);
  return `${entity} #${typeof plain === 'string' ? plain : JSON.stringify(plain)}`;
}

export function summariseError(error: unknown): ErrorSummary {
  try {
    if (typeof error !== 'object' || error === null) return { name: 'Error', message: String(error) };
    // Most error classes never set `name`, and their class says more than "Error".
    const named = 'name' in error && error.name !== 'Error' ? String(error.name) : undefined;
    return {
      name: named ?? (error.constructor as { name: string } | undefined)?.name ?? 'Error',
      message: messageOf(error),
    };
  } catch {
    return { name: 'Error', message: '<unreadable>' };
  }
}
