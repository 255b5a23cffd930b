import { types } from 'node:util';
import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { areEqual, canonicalDecimal, canonicalInteger, copyOf, isObject, throughJson } from './values';

/** How a column's values are kept in a snapshot and compared. What a snapshot holds is called frozen. */
export interface Codec {
  freeze(value: unknown): unknown;
  /** A value for an object, which shares nothing with the snapshot. */
  thaw(frozen: unknown): unknown;
  equals(frozen: unknown, value: unknown): boolean;
  /** One spelling of the value as the database holds it, for keys. */
  canonical(frozen: unknown): unknown;
}

export const INTEGER_TYPE = /^((tiny|small|medium|big|unsigned big ?)?int(eger|\d)?)$/;
export const TEXT_TYPE = /^(character varying|varchar|text)$/;

export function codecOf(column: ColumnMetadata, driver: Driver): Codec {
  const stored = storedCodec(column, driver);
  return column.transformer ? transformingCodec([column.transformer].flat(), stored) : stored;
}

function storedCodec(column: ColumnMetadata, driver: Driver): Codec {
  if (/json/.test(String(column.type)) && !column.isArray) {
    return {
      freeze: throughJson,
      thaw: throughJson,
      equals: (frozen, value) => areEqual(frozen, value) || areEqual(frozen, throughJson(value)),
      canonical: (frozen) => frozen,
    };
  }
  const spell = spellingOf(column, driver);
  const canonical = (value: unknown): unknown => {
    if (value === null) return null;
    return Array.isArray(value) ? value.map(canonical) : spell(value);
  };
  return {
    freeze: copyOf,
    thaw: copyOf,
    equals: (frozen, value) => areEqual(canonical(frozen), canonical(value)),
    canonical,
  };
}

/** Drivers return decimals, bigints and dates in other forms than people assign them. */
function spellingOf(column: ColumnMetadata, driver: Driver): (value: unknown) => unknown {
  const type = driver.normalizeType(column);
  if (column.type === 'uuid' || column.generationStrategy === 'uuid') {
    return (value) => (typeof value === 'string' ? value.toLowerCase() : value);
  }
  if (INTEGER_TYPE.test(type)) return canonicalInteger;
  if (/^(decimal|numeric)$/.test(type)) return canonicalDecimal;
  if (/^(timestamp|datetime)/.test(type)) return (value) => new Date(value as Date | string).getTime();
  if (type === 'date') {
    const untransformed = withoutTransformer(column);
    return (value) => driver.preparePersistentValue(value, untransformed) as unknown;
  }
  return (value) => (typeof value === 'number' ? String(value) : value);
}

export function withoutTransformer(column: ColumnMetadata): ColumnMetadata {
  return Object.create(column, { transformer: { value: undefined } }) as ColumnMetadata;
}

/** A value object as a snapshot holds it. Its class is unknown, so only its stored form can be copied safely. */
export class Transformed {
  constructor(readonly stored: unknown) {}
}

function transformingCodec(
  transformers: { to(value: unknown): unknown; from(value: unknown): unknown }[],
  inner: Codec,
): Codec {
  const to = (value: unknown) => transformers.reduce((result, transformer) => transformer.to(result), value);
  const from = (value: unknown) =>
    transformers.reduceRight((result, transformer) => transformer.from(result), value);
  const thaw = (frozen: unknown) =>
    frozen instanceof Transformed ? from(inner.thaw(frozen.stored)) : frozen;
  const storedOf = (frozen: unknown) =>
    frozen instanceof Transformed ? frozen.stored : inner.freeze(to(frozen));
  return {
    freeze: (value) => (isObject(value) ? new Transformed(inner.freeze(to(value))) : value),
    thaw,
    canonical: (frozen) => inner.canonical(storedOf(frozen)),
    equals(frozen, value) {
      if (!isObject(value) && !isObject(frozen)) return Object.is(frozen, value);
      const stored = to(value);
      if (inner.equals(storedOf(frozen), stored)) return true;
      // A transformer with a random salt never stores the same twice, so only the values can be compared.
      if (inner.equals(inner.freeze(stored), to(value))) return false;
      const before = thaw(frozen);
      return areEqual(before, value) && areEqual(describe(before), describe(value));
    },
  };
}

/** What a value object with private fields reveals of itself. */
function describe(value: unknown): unknown {
  if (!isObject(value) || types.isUint8Array(value)) return undefined;
  return 'toJSON' in value ? throughJson(value) : (value as Partial<Date>).toString?.();
}
