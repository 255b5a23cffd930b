import { types } from 'node:util';
import { messageOf } from '../errors';
import type { ErrorSummary } from './events';

/** A copy that survives JSON unchanged. Binary data is reduced to its size. */
export function plainValue(value: unknown): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === 'bigint' || typeof value === 'function') return String(value);
  if (typeof value !== 'object') return value;
  if (types.isUint8Array(value)) return `<${value.length} bytes>`;
  if (Array.isArray(value)) return value.map(plainValue);
  if ('toJSON' in value && typeof value.toJSON === 'function') return (value.toJSON as () => unknown)();
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, plainValue(part)]));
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
  if (typeof error !== 'object' || error === null) return { name: 'Error', message: String(error) };
  // Most error classes never set `name`, and their class says more than "Error".
  const named = 'name' in error && error.name !== 'Error' ? String(error.name) : undefined;
  return {
    name: named ?? (error.constructor as { name: string } | undefined)?.name ?? 'Error',
    message: messageOf(error),
  };
}
