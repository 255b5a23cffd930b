import { types } from 'node:util';
import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Dialect, Transport } from '../dialects/dialect';
import { type Handling, withExactInstants } from '../keys/exact-instants';
import { familyOf } from '../keys/key-families';
import type { KeyRule } from '../keys/key-rule';
import { type Codec, codecOf, INTEGER_TYPE, TEXT_TYPE } from './codec';
import { type Conversion, conversionOf } from './conversion';
import { type Field, Property } from './property';

/** A key of one or more columns, in a form that a Map can compare. */
export type Key = string | number;

/** One column of an entity's table, with everything about it worked out once. */
export class Column implements Field {
  readonly name: string;
  /** The escaped name, for SQL. */
  readonly sqlName: string;
  readonly property: Property | undefined;
  /** Whether the database may put something other than NULL where an INSERT gives no value. */
  readonly isFilledByDatabase: boolean;
  readonly isInsertable: boolean;
  readonly isUpdatable: boolean;

  readonly #codec: Codec;
  readonly #conversion: Conversion;
  readonly #transport: Transport;
  readonly #keyRule: KeyRule | undefined;
  readonly #plainType: 'integer' | 'text' | undefined;

  constructor(
    readonly metadata: ColumnMetadata,
    readonly slot: number,
    driver: Driver,
    dialect: Dialect,
  ) {
    const relation = metadata.isVirtual ? metadata.relationMetadata : undefined;
    const isComputed = metadata.isVirtualProperty || metadata.asExpression !== undefined;
    this.name = relation?.joinColumns.length === 1 ? relation.propertyPath : metadata.propertyPath;
    this.sqlName = driver.escape(metadata.databaseName);
    this.property = metadata.isVirtual
      ? undefined
      : new Property(metadata.propertyName, metadata.embeddedMetadata);
    this.isInsertable = metadata.isInsert && !isComputed;
    this.isUpdatable = metadata.isUpdate && !isComputed && !metadata.isVersion && !metadata.isDiscriminator;
    this.isFilledByDatabase =
      !metadata.isVirtualProperty &&
      (metadata.default !== undefined ||
        metadata.isGenerated ||
        metadata.isCreateDate ||
        metadata.isUpdateDate ||
        !this.isInsertable);
    this.#keyRule = familyOf(metadata)?.rule;
    const usual: Handling = {
      codec: codecOf(metadata, driver, this.#keyRule),
      conversion: conversionOf(metadata, driver),
    };
    const { codec, conversion, read } = this.#keyRule ? withExactInstants(metadata, driver, usual) : usual;
    this.#codec = codec;
    this.#conversion = conversion;
    this.#transport = { read, ...dialect.transport?.(metadata) };
    this.#plainType = plainTypeOf(metadata, driver);
  }

  /** Whether TypeORM would pass this value on as it is, so that its conversions can be skipped. */
  isPlain(value: unknown): value is Key {
    return this.#plainType === 'text'
      ? typeof value === 'string'
      : this.#plainType === 'integer' && Number.isSafeInteger(value);
  }

  /** Whether a new object leaves this column to be generated. Classes often start such a field as `null` or 0. */
  isUnset(value: unknown): boolean {
    if (value !== null && value !== 0) return value === undefined;
    const { isGenerated, isVersion, isCreateDate, isUpdateDate } = this.metadata;
    return isGenerated || (value === null && (isVersion || isCreateDate || isUpdateDate));
  }

  matches(frozen: unknown, value: unknown): boolean {
    if (value === undefined || value === frozen) return true;
    if (frozen === undefined) return false;
    // Two different numbers differ in every spelling, unless the column rounds them.
    if (typeof value === 'number' && typeof frozen === 'number' && !this.#keyRule?.stored)
      return Object.is(value, frozen);
    return this.#codec.equals(frozen, value);
  }

  freeze(value: unknown): unknown {
    if (value === null || value === undefined) return value;
    return typeof value === 'object' || this.#keyRule?.stored ? this.#codec.freeze(value) : value;
  }

  thaw(frozen: unknown): unknown {
    return typeof frozen === 'object' && frozen !== null ? this.#codec.thaw(frozen) : frozen;
  }

  /** From the driver's value to the object's. */
  hydrate(raw: unknown): unknown {
    if (this.isPlain(raw) || (raw === null && this.#plainType)) return raw;
    return this.#conversion.hydrate(raw);
  }

  /** From the snapshot's value to the driver's. A transformer may turn `undefined` into a value. */
  parameter(frozen: unknown): unknown {
    if (this.isPlain(frozen) || (frozen === undefined && this.metadata.isGenerated)) return frozen;
    let value = this.#conversion.parameter(frozen);
    // A snapshot holds a plain value as it is before its transformer, and so not yet as its row does.
    if (this.#keyRule?.stored && this.metadata.transformer) value = this.#keyRule.stored(value);
    return this.#transport.parameter ? this.#transport.parameter(value) : value;
  }

  /** This column's value for what `source` holds, where one refers to the other. */
  valueFrom(source: Column, frozen: unknown): unknown {
    if (frozen === null || frozen === undefined) return frozen;
    if (!this.metadata.transformer && !source.metadata.transformer) return frozen;
    return this.freeze(this.hydrate(source.parameter(frozen)));
  }

  /** The same for every spelling of one stored value, in this column and in those that refer to it. */
  keyPart(frozen: unknown): Key {
    const value = this.isPlain(frozen) && !this.#keyRule?.stored ? frozen : this.#codec.canonical(frozen);
    if (typeof value === 'number') return value;
    if (typeof value === 'string') return this.#keyRule?.fold ? this.#keyRule.fold(value) : value;
    return types.isUint8Array(value) ? Buffer.from(value).toString('hex') : JSON.stringify(value);
  }

  readSql(reference: string = this.sqlName): string {
    return this.#transport.read?.(reference) ?? reference;
  }

  writeSql(placeholder: string): string {
    return this.#transport.write ? this.#transport.write(placeholder) : placeholder;
  }
}

/** The key that these columns hold in a snapshot, or nothing if a part of it is null or unknown. */
export function keyOf(columns: readonly Column[], values: readonly unknown[]): Key | undefined {
  let key: Key | undefined;
  for (const column of columns) {
    const value = values[column.slot];
    if (value === undefined || value === null) return undefined;
    key = extendKey(key, column.keyPart(value));
  }
  return key;
}

export function extendKey(key: Key | undefined, part: Key): Key {
  return key === undefined ? part : JSON.stringify([key, part]);
}

function plainTypeOf(metadata: ColumnMetadata, driver: Driver): 'integer' | 'text' | undefined {
  if (
    metadata.transformer ||
    metadata.isArray ||
    metadata.type === Boolean ||
    /^(simple-|bool)/.test(String(metadata.type))
  ) {
    return undefined;
  }
  const type = driver.normalizeType(metadata);
  if (INTEGER_TYPE.test(type)) return 'integer';
  return TEXT_TYPE.test(type) && metadata.type !== 'uuid' && metadata.generationStrategy !== 'uuid'
    ? 'text'
    : undefined;
}
