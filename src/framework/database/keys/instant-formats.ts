import { types } from 'node:util';
import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { dateFromText, textFromDate } from '../dialects/sqlite-dates';
import { vendorOf } from '../dialects/vendor';

/** How a timestamp is read as text, without loss. */
export interface InstantFormat {
  readonly read?: (sql: string) => string;
  /** What the driver would have made of the column. */
  parse(text: string): unknown;
  /** A parameter that finds the row, where the parsed value would not. */
  exact(text: string, parsed: unknown): string | undefined;
}

interface TypeParsers {
  getTypeParser(oid: number, format: 'text'): (text: string) => unknown;
}

interface PostgresDriver {
  readonly postgres: { readonly types: TypeParsers; readonly defaults: { parseInputDatesAsUTC?: boolean } };
  readonly options: { readonly extra?: { readonly types?: TypeParsers } };
}

interface MysqlOptions {
  readonly timezone?: string;
  readonly dateStrings?: boolean | string[];
  readonly extra?: MysqlOptions;
}

const TIMESTAMP_OID = 1114;
const TIMESTAMPTZ_OID = 1184;

/** Nothing for a column that a Date does justice to. */
export function instantFormatOf(column: ColumnMetadata, driver: Driver): InstantFormat | undefined {
  const type = driver.normalizeType(column);
  if (!/^(timestamp|datetime)/.test(type) || column.isArray) return undefined;
  const isFiner = (usualPrecision: number) => (column.precision ?? usualPrecision) > 3;
  return {
    sqlite: () => sqliteFormat,
    postgres: () =>
      isFiner(6) ? postgresFormat(driver as unknown as PostgresDriver, type.includes(' with ')) : undefined,
    mysql: () => (isFiner(0) ? mysqlFormat(driver.options, type) : undefined),
  }[vendorOf(driver.options)]();
}

const sqliteFormat: InstantFormat = {
  parse: (text) => text,
  exact: (text) => (textFromDate(dateFromText(text)) === text ? undefined : text),
};

function postgresFormat({ postgres, options }: PostgresDriver, hasZone: boolean): InstantFormat {
  const oid = hasZone ? TIMESTAMPTZ_OID : TIMESTAMP_OID;
  const parse = (text: string) => (options.extra?.types ?? postgres.types).getTypeParser(oid, 'text')(text);
  return {
    // TypeORM sorts a page by what was selected, and in this form the text sorts as the instants do.
    read: (sql) =>
      hasZone
        ? `(CASE WHEN isfinite(${sql}) THEN (${sql} AT TIME ZONE 'UTC')::text || '+00' ELSE ${sql}::text END COLLATE "C")`
        : `(${sql}::text COLLATE "C")`,
    parse,
    exact(text, parsed) {
      const digits = microsecondsIn(text);
      if (digits === undefined) return undefined;
      if (!types.isDate(parsed)) return text;
      // As the driver writes a Date, so that it means the same beside a column of the other timestamp type.
      const east = postgres.defaults.parseInputDatesAsUTC ? 0 : -parsed.getTimezoneOffset();
      const local = new Date(parsed.getTime() + east * 60_000).toISOString().slice(0, -1);
      const offset = new Date(Math.abs(east) * 60_000).toISOString().slice(11, 16);
      return `${local}${digits}${east < 0 ? '-' : '+'}${offset}`;
    },
  };
}

function mysqlFormat(options: MysqlOptions, type: string): InstantFormat {
  const { timezone = 'local', dateStrings = false } = { ...options, ...options.extra };
  const staysText = Array.isArray(dateStrings) ? dateStrings.includes(type.toUpperCase()) : dateStrings;
  // A plus sign that came through a URL has become a space.
  const zone = timezone === 'local' ? '' : timezone.replace(' ', '+');
  return {
    read: (sql) => `CAST(${sql} AS CHAR)`,
    parse: (text) => (staysText ? text : new Date(text.replace(' ', 'T') + zone)),
    exact: (text) => (microsecondsIn(text) === undefined ? undefined : text.replace(/0+$/, '')),
  };
}

/** The digits after the milliseconds, unless they are all 0. */
function microsecondsIn(text: string): string | undefined {
  return /\.\d{3}(\d*[1-9])/.exec(text)?.[1];
}
