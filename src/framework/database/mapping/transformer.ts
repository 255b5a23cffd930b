import { types } from 'node:util';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { UnsupportedMappingError } from '../../errors';
import type { Codec } from './codec';
import { throughJson } from './json';
import { areEqual, isObject } from './values';

/** A value object as a snapshot holds it. Its class is unknown, so only its stored form can be copied safely. */
export class Transformed {
  constructor(readonly stored: unknown) {}
}

/** The codec of a column with transformers, around the one for what they store. */
export function transformingCodec(column: ColumnMetadata, inner: Codec): Codec {
  const transformers = [column.transformer ?? []].flat();
  const to = (value: unknown) =>
    inner.freeze(transformers.reduce<unknown>((result, transformer) => transformer.to(result), value));
  const from = (value: unknown) =>
    transformers.reduceRight<unknown>((result, transformer) => transformer.from(result), value);
  const store = (value: unknown) => (isObject(value) ? leavingIntact(column, value, to) : to(value));
  const thaw = (frozen: unknown) =>
    frozen instanceof Transformed ? from(inner.thaw(frozen.stored)) : frozen;
  const storedOf = (frozen: unknown) => (frozen instanceof Transformed ? frozen.stored : to(frozen));
  return {
    freeze: (value) => (isObject(value) ? new Transformed(store(value)) : value),
    thaw,
    canonical: (frozen) => inner.canonical(storedOf(frozen)),
    equals(frozen, value) {
      if (!isObject(value) && !isObject(frozen)) return Object.is(frozen, value);
      const stored = store(value);
      if (inner.equals(storedOf(frozen), stored)) return true;
      // A transformer with a random salt never stores the same twice, so only the values can be compared.
      if (inner.equals(stored, store(value))) return false;
      const before = thaw(frozen);
      return areEqual(before, value) && areEqual(describe(before), describe(value));
    },
  };
}

/**
 * `to` runs at every comparison, and some change their argument. It cannot be given a copy, which would lack any
 * private fields, so it gets the value itself, and what it did to that is taken back.
 */
function leavingIntact(column: ColumnMetadata, value: object, to: (value: unknown) => unknown): unknown {
  const repairs = new Map([[value, repairOf(value)]]);
  for (const whole of repairs.keys()) {
    for (const part of partsOf(whole))
      if (isObject(part) && !repairs.has(part)) repairs.set(part, repairOf(part));
  }
  const isOpaque = !types.isDate(value) && !ArrayBuffer.isView(value) && Object.keys(value).length === 0;
  const looks = isOpaque ? describe(value) : undefined;
  let stored;
  try {
    stored = to(value);
  } finally {
    for (const repair of repairs.values()) repair();
  }
  if (!isOpaque || areEqual(looks, describe(value))) return stored;
  throw new UnsupportedMappingError(
    `The session cannot manage ${column.entityMetadata.name}: the transformer of ${column.propertyPath} changes ` +
      'private state of the value that it is given. Make its to() leave that value as it is.',
  );
}

function partsOf(whole: object): Iterable<unknown> {
  if (ArrayBuffer.isView(whole)) return [];
  return types.isMap(whole) || types.isSet(whole) ? whole.values() : Object.values(whole);
}

/** A function that puts one object back as it is now. */
function repairOf(value: object): () => void {
  if (types.isDate(value)) {
    const time = value.getTime();
    return () => value.setTime(time);
  }
  if (ArrayBuffer.isView(value)) {
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    const before = bytes.slice();
    return () => {
      bytes.set(before);
    };
  }
  if (types.isMap(value) || types.isSet(value)) {
    const entries = [...value.entries()];
    return () => {
      if (areEqual(entries, [...value.entries()])) return;
      value.clear();
      for (const [key, item] of entries) {
        if (types.isMap(value)) value.set(key, item);
        else value.add(item);
      }
    };
  }
  const members = new Map<string, unknown>(Object.entries(value));
  if (Array.isArray(value)) members.set('length', value.length);
  return () => {
    for (const name of Object.keys(value)) if (!members.has(name)) Reflect.deleteProperty(value, name);
    for (const [name, part] of members)
      if (!Object.is(Reflect.get(value, name), part)) Reflect.set(value, name, part);
  };
}

/** What a value object with private fields reveals of itself. */
function describe(value: unknown): unknown {
  if (!isObject(value) || types.isUint8Array(value)) return undefined;
  return 'toJSON' in value ? throughJson(value) : (value as Partial<Date>).toString?.();
}
