import { types } from 'node:util';

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** A deep copy of anything that could be changed in place. */
export function copyOf(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (value instanceof Date || types.isDate(value)) return new Date(value.getTime());
  if (types.isUint8Array(value)) return Buffer.from(value);
  if (Array.isArray(value)) return value.map(copyOf);
  const copy = Object.create(Object.getPrototypeOf(value) as object | null) as object;
  for (const [name, part] of Object.entries(value)) {
    Object.defineProperty(copy, name, {
      value: copyOf(part),
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  return copy;
}

/** Structural equality. The order of keys does not count, nor does the class. */
export function areEqual(a: unknown, b: unknown): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b)) return false;
  if (Array.isArray(a) || Array.isArray(b)) {
    return (
      Array.isArray(a) &&
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, index) => areEqual(item, b[index]))
    );
  }
  if (types.isDate(a) || types.isDate(b))
    return types.isDate(a) && types.isDate(b) && Object.is(a.getTime(), b.getTime());
  if (types.isUint8Array(a) || types.isUint8Array(b)) {
    return types.isUint8Array(a) && types.isUint8Array(b) && Buffer.compare(a, b) === 0;
  }
  if (types.isMap(a) || types.isSet(a)) return (types.isMap(b) || types.isSet(b)) && areEqual([...a], [...b]);
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b).length &&
    names.every((name) => Object.hasOwn(b, name) && areEqual(Reflect.get(a, name), Reflect.get(b, name)))
  );
}

/** One spelling for a whole number, be it a number, a bigint or a string. */
export function canonicalInteger(value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'bigint') return value;
  if (!/^-?\d+$/.test(String(value))) return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(BigInt(value));
}

/** One spelling for a decimal: 10.5 and '10.50' are the same. */
export function canonicalDecimal(value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  return String(value).replace(/^(-?\d+)(?:\.0*|(\.\d*[1-9])0*)$/, '$1$2');
}
