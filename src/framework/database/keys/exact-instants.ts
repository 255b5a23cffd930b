import { types } from 'node:util';
import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { UnsupportedMappingError } from '../../errors';
import type { Codec } from '../mapping/codec';
import type { Conversion } from '../mapping/conversion';
import { type InstantFormat, instantFormatOf } from './instant-formats';

/**
 * A Date cannot hold the microseconds of a key, nor tell how SQLite's clock spelled it, and without them it finds no
 * row. So such a key is read as text, and that is remembered here for the Date and for the session's copies of it.
 */
const origins = new WeakMap<object, { readonly time: number; readonly text: string | undefined }>();

function originOf(value: unknown) {
  if (typeof value !== 'object' || !types.isDate(value)) return undefined;
  const origin = origins.get(value);
  return origin?.time === value.getTime() ? origin : undefined;
}

/** A query's parameter, or a list of them, with each Date that was read from a key as exact as its row. */
export function exactParameter(value: unknown): unknown {
  return Array.isArray(value) ? value.map(exactParameter) : (originOf(value)?.text ?? value);
}

/** How a column's values are kept, converted and selected. */
export interface Handling {
  readonly codec: Codec;
  readonly conversion: Conversion;
  readonly read?: (sql: string) => string;
}

/** Changes the handling of a key column, if it may hold more than a Date does. */
export function withExactInstants(column: ColumnMetadata, driver: Driver, usual: Handling): Handling {
  const format = instantFormatOf(column, driver);
  if (!format) return usual;
  return {
    codec: exactCodec(usual.codec),
    conversion: exactConversion(column, format, usual.conversion),
    read: format.read,
  };
}

function exactCodec(inner: Codec): Codec {
  const keepingOrigin = (value: unknown, copy: unknown) => {
    const origin = originOf(value);
    if (origin && types.isDate(copy)) origins.set(copy, origin);
    return copy;
  };
  return {
    freeze: (value) => keepingOrigin(value, inner.freeze(value)),
    thaw: (frozen) => keepingOrigin(frozen, inner.thaw(frozen)),
    canonical: (frozen) => originOf(frozen)?.text ?? inner.canonical(frozen),
    equals(frozen, value) {
      // A Date from elsewhere, such as a detached copy's, has lost the rest and is no change for that.
      const origin = originOf(value);
      return inner.equals(frozen, value) && (!origin || origin.text === originOf(frozen)?.text);
    },
  };
}

function exactConversion(column: ColumnMetadata, format: InstantFormat, inner: Conversion): Conversion {
  return {
    parameter: (frozen) => originOf(frozen)?.text ?? inner.parameter(frozen),
    hydrate(raw) {
      if (typeof raw !== 'string') return inner.hydrate(raw);
      const parsed = format.parse(raw);
      const text = format.exact(raw, parsed);
      const value = inner.hydrate(parsed);
      if (types.isDate(value) && !column.transformer) {
        origins.set(value, { time: value.getTime(), text });
      } else if (text !== undefined) {
        throw new UnsupportedMappingError(
          `The session cannot manage ${column.entityMetadata.name}: ${column.propertyPath} holds the key '${raw}', ` +
            'which would not find its row again. Map it as a Date with no transformer, or store keys with three decimals.',
        );
      }
      return value;
    },
  };
}
