import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { KeyRule } from '../keys/key-rule';
import { withoutTransformer } from './conversion';
import { freezeJson, FrozenJson, thawJson, throughJson } from './json';
import { transformingCodec } from './transformer';
import {
  areEqual,
  canonicalAddress,
  canonicalDecimal,
  canonicalInteger,
  canonicalUuid,
  copyOf,
  ifText,
  isObject,
} from './values';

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

export function codecOf(column: ColumnMetadata, driver: Driver, rule: KeyRule | undefined): Codec {
  const plain = storedCodec(column, driver);
  const stored = rule ? keyCodec(rule, plain) : plain;
  return column.transformer ? transformingCodec(column, stored) : stored;
}

/** A snapshot holds a key as its row does, so that whatever is sent from it finds that row. */
function keyCodec(rule: KeyRule, inner: Codec): Codec {
  const stored = (value: unknown) => (rule.stored ? rule.stored(value) : value);
  return {
    freeze: (value) => inner.freeze(stored(value)),
    thaw: (frozen) => inner.thaw(frozen),
    equals: (frozen, value) => inner.equals(frozen, value) || inner.equals(stored(frozen), stored(value)),
    canonical: (frozen) => inner.canonical(stored(frozen)),
  };
}

const JSON_CODEC: Codec = {
  freeze: freezeJson,
  thaw: thawJson,
  equals: (frozen, value) =>
    (frozen instanceof FrozenJson && isObject(value) && frozen.isUntouched(value)) ||
    areEqual(thawJson(frozen), throughJson(value)),
  canonical: thawJson,
};

function storedCodec(column: ColumnMetadata, driver: Driver): Codec {
  if (/json/.test(String(column.type)) && !column.isArray) return JSON_CODEC;
  const spell = spellingOf(column, driver);
  const canonical = (value: unknown): unknown => {
    if (value === null) return null;
    return Array.isArray(value) ? value.map(canonical) : spell(value);
  };
  return {
    // `from` is given this to restore a value, and expects what a row would give it.
    freeze: column.transformer && isHeldAsText(column) ? canonical : copyOf,
    thaw: copyOf,
    equals: (frozen, value) =>
      (frozen instanceof Date && value instanceof Date && frozen.getTime() === value.getTime()) ||
      areEqual(canonical(frozen), canonical(value)),
    canonical,
  };
}

/** Drivers return decimals, bigints and dates in other forms than people assign them. */
function spellingOf(column: ColumnMetadata, driver: Driver): (value: unknown) => unknown {
  const type = driver.normalizeType(column);
  if (type === 'uuid') return ifText(canonicalUuid);
  if (column.type === 'uuid' || column.generationStrategy === 'uuid')
    return ifText((text) => text.toLowerCase());
  if (/^(inet6?|cidr)$/.test(type)) return ifText(canonicalAddress);
  if (type.startsWith('macaddr')) return ifText((text) => text.toLowerCase().replace(/[:.-]/g, ''));
  if (INTEGER_TYPE.test(type)) return canonicalInteger;
  if (/^(decimal|numeric)$/.test(type)) return (value) => canonicalDecimal(value);
  if (/^(timestamp|datetime)/.test(type)) return (value) => new Date(value as Date | string).getTime();
  if (isHeldAsText(column)) {
    const untransformed = withoutTransformer(column);
    return (value) => driver.preparePersistentValue(value, untransformed) as unknown;
  }
  return (value) => (typeof value === 'number' ? String(value) : value);
}

/** A day or a time of day may be assigned as a Date, but is loaded as text. */
function isHeldAsText({ type }: ColumnMetadata): boolean {
  return type === 'date' || type === 'time';
}
