import { isObject } from './values';

type Members = Record<string, unknown>;

/** Deeper than this, a value may well contain itself, which `JSON.stringify` reports best. */
const MOST_LEVELS = 32;

/** The value as it would come back from a JSON column. Plain data is copied without the detour through text. */
export function throughJson(value: unknown): unknown {
  if (!isObject(value)) return value;
  return copyOfPlain(value, 0) ?? JSON.parse(JSON.stringify(value));
}

/** Nothing if JSON would change or leave out any part of the value. */
function copyOfPlain(value: unknown, level: number): unknown {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : undefined;
  if (!isObject(value) || level > MOST_LEVELS || hasOwnForm(value)) return undefined;
  if (Array.isArray(value)) {
    const items = new Array<unknown>(value.length);
    for (let index = 0; index < value.length; index++) {
      if ((items[index] = copyOfPlain(value[index], level + 1)) === undefined) return undefined;
    }
    return items;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  const copy: Members = {};
  for (const name in value) {
    if (name === '__proto__') return undefined;
    if ((copy[name] = copyOfPlain((value as Members)[name], level + 1)) === undefined) return undefined;
  }
  return copy;
}

/** Whether a value is still just what `throughJson` copied. It says no to the same members in another order. */
export function isUntouched(copy: unknown, value: unknown): boolean {
  if (!isObject(copy) || !isObject(value)) return copy === value;
  if (Array.isArray(copy)) {
    if (!Array.isArray(value) || value.length !== copy.length) return false;
    for (let index = 0; index < copy.length; index++) {
      if (copy[index] !== value[index] && !isUntouched(copy[index], value[index])) return false;
    }
    return true;
  }
  if (Array.isArray(value) || hasOwnForm(value)) return false;
  const names = Object.keys(copy);
  let count = 0;
  for (const name in value) {
    if (name !== names[count++]) return false;
    const before = (copy as Members)[name];
    const now = (value as Members)[name];
    if (before !== now && !isUntouched(before, now)) return false;
  }
  return count === names.length;
}

function hasOwnForm(value: { toJSON?: unknown }): boolean {
  return typeof value.toJSON === 'function';
}
