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
  const digits = /^\s*([+-]?\d+)(\.0*)?\s*$/.exec(String(value))?.[1];
  if (digits === undefined) return value;
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : String(BigInt(digits));
}

/** One spelling for what a column of type `uuid` takes: it may come in braces, and with any hyphens or none. */
export function canonicalUuid(text: string): string {
  if (text.length === 36 && text[8] === '-' && text[23] === '-') return text.toLowerCase();
  return text
    .toLowerCase()
    .replace(/[{}-]/g, '')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** One spelling for an IP address or a network. A mask of the full length says nothing. */
export function canonicalAddress(text: string): string {
  const [address = '', mask] = text.split('/');
  const url = `http://[${address}]`;
  const [host, full] = URL.canParse(url) ? [new URL(url).hostname, '128'] : [address, '32'];
  return `${host}/${mask ?? full}`;
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** One spelling for a decimal: 10.5 and '10.50' are the same. Beyond `scale`, a half is rounded away from zero. */
export function canonicalDecimal(value: unknown, scale = Infinity): unknown {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return value;
  const match = DECIMAL.exec(String(value));
  if (!match) return String(value);
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const given = fraction.length - Number(exponent);
  const places = Math.min(given, scale);
  const dropped = 10n ** BigInt(given - places);
  const units = (BigInt(whole + fraction) + dropped / 2n) / dropped;
  if (units === 0n) return '0';
  const digits = String(units).padStart(places + 1, '0');
  const text =
    places > 0
      ? `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, '')
      : digits + '0'.repeat(-places);
  return sign === '-' ? `-${text}` : text;
}

export function ifText(convert: (text: string) => unknown): (value: unknown) => unknown {
  return (value) => (typeof value === 'string' ? convert(value) : value);
}
