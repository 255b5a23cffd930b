import { isObject } from './values';

type Members = Record<string, unknown>;

/** Deeper than this, a value may well contain itself, which `JSON.stringify` reports best. */
const MOST_LEVELS = 32;

const [ARRAY, OBJECT, END] = [Symbol('['), Symbol('{'), Symbol('}')];

/**
 * A JSON object or array as a snapshot holds it: its parts in one flat list, as in `{ "sizes" [ 2 36 38 }`. Every
 * query may compare it, and walking one list takes half the time of walking a copy.
 */
export class FrozenJson {
  constructor(private readonly parts: readonly unknown[]) {}

  /** Whether the value is still just what was frozen. It says no to the same members in another order. */
  isUntouched(value: object): boolean {
    const { parts } = this;
    if (!(value instanceof FrozenJson)) return skip(parts, 0, value) > 0;
    return value.parts.length === parts.length && value.parts.every((part, index) => part === parts[index]);
  }

  toJSON(): unknown {
    const { parts } = this;
    let position = 0;
    function next(): unknown {
      const part = parts[position++];
      if (part === ARRAY) return Array.from({ length: parts[position++] as number }, next);
      if (part !== OBJECT) return part;
      const members: [unknown, unknown][] = [];
      while (parts[position] !== END) members.push([next(), next()]);
      position++;
      return Object.fromEntries(members);
    }
    return next();
  }
}

/** What a JSON column would keep of the value. Plain data is spared the detour through text. */
export function freezeJson(value: unknown, mostLevels = MOST_LEVELS): unknown {
  if (!isObject(value) || value instanceof FrozenJson) return value;
  const parts: unknown[] = [];
  return record(parts, value, mostLevels) ? new FrozenJson(parts) : freezeJson(throughJson(value), Infinity);
}

export function thawJson(frozen: unknown): unknown {
  return frozen instanceof FrozenJson ? frozen.toJSON() : frozen;
}

export function throughJson(value: unknown): unknown {
  return isObject(value) ? JSON.parse(JSON.stringify(value)) : value;
}

/** Adds the value's parts to the list. False if JSON would change or leave out any of them. */
function record(parts: unknown[], value: unknown, levels: number): boolean {
  if (!isObject(value)) {
    parts.push(value);
    return (
      typeof value === 'string' || typeof value === 'boolean' || value === null || Number.isFinite(value)
    );
  }
  if (levels === 0 || hasOwnForm(value)) return false;
  if (Array.isArray(value)) {
    parts.push(ARRAY, value.length);
    for (const item of value) if (!record(parts, item, levels - 1)) return false;
    return true;
  }
  if (levels !== Infinity && Object.getPrototypeOf(value) !== Object.prototype) return false;
  parts.push(OBJECT);
  for (const name of Object.keys(value)) {
    parts.push(name);
    if (!record(parts, (value as Members)[name], levels - 1)) return false;
  }
  parts.push(END);
  return true;
}

/** The position after the value's parts, if they stand at this one. Otherwise 0. */
function skip(parts: readonly unknown[], position: number, value: object): number {
  if (Array.isArray(value)) {
    if (parts[position++] !== ARRAY || parts[position++] !== value.length) return 0;
    for (let index = 0; index < value.length && position > 0; index++)
      position = skipMember(parts, position, value[index]);
    return position;
  }
  if (parts[position++] !== OBJECT || hasOwnForm(value)) return 0;
  for (const name in value) {
    if (parts[position++] !== name) return 0;
    if ((position = skipMember(parts, position, (value as Members)[name])) === 0) return 0;
  }
  return parts[position] === END ? position + 1 : 0;
}

function skipMember(parts: readonly unknown[], position: number, member: unknown): number {
  if (isObject(member)) return skip(parts, position, member);
  return parts[position] === member ? position + 1 : 0;
}

function hasOwnForm(value: { toJSON?: unknown }): boolean {
  return typeof value.toJSON === 'function';
}
