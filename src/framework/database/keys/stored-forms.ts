import { types } from 'node:util';
import { DateUtils } from 'typeorm/util/DateUtils';
import { canonicalDecimal, ifText } from '../mapping/values';
import { ignoreTrailingSpaces, type KeyRule } from './key-rule';

/** Makes a whole number of a column's smallest units of time. `time` is the instant, or infinite for a time of day. */
export type Round = (units: number, time: number) => number;

/** What a column of this type, as PostgreSQL or MySQL names it, makes of a value that does not quite fit. */
export function storedFormOf(type: string, round: Round): KeyRule['stored'] {
  const [, name, size, scale = '0', zone] =
    /^(\w+(?: varying)?)(?:\((\d+)(?:,(-?\d+))?\))?( with)?/.exec(type) ?? [];
  // Only PostgreSQL speaks of time zones, and its default is the finest.
  const digits = Number(size ?? (zone ? 6 : 0));
  switch (name) {
    case 'timestamp':
    case 'datetime':
      return (value) => instantOf(value, digits, round);
    case 'time':
      return type.includes(' with ') ? undefined : (value) => timeOfDay(value, digits, round);
    case 'date':
      return ifText((text) => text.replace(/^(\d{4})-(\d\d?)-(\d\d?)([ T]\d.*)?$/, twoDigitDate));
    case 'numeric':
    case 'decimal':
      return size === undefined ? undefined : (value) => roundedDecimal(value, Number(scale));
    case 'real':
    case 'float':
      return (value) => (typeof value === 'number' ? Math.fround(value) : value);
    case 'binary':
      return (value) => padded(value, Number(size));
    case 'varbinary':
    case 'bytea':
      return ifText((text) => (text.includes('\\') && name === 'bytea' ? text : Buffer.from(text)));
    case 'char':
      return ifText(ignoreTrailingSpaces);
    case 'varchar':
    case 'character varying':
      return size === undefined ? undefined : ifText((text) => withoutExcessSpaces(text, Number(size)));
    default:
      return undefined;
  }
}

function instantOf(value: unknown, digits: number, round: Round): unknown {
  const date = typeof value === 'string' ? DateUtils.mixedDateToDate(value) : value;
  if (digits >= 3 || !types.isDate(date)) return date;
  const unit = 10 ** (3 - digits);
  return new Date(round(date.getTime() / unit, date.getTime()) * unit);
}

function timeOfDay(value: unknown, digits: number, round: Round): unknown {
  const text: unknown = DateUtils.mixedDateToTimeString(value);
  const match = typeof text === 'string' && /^(\d+):(\d\d?)(?::(\d\d?)(?:\.(\d+))?)?$/.exec(text);
  if (!match) return value;
  const [, hours, minutes, seconds = '0', fraction = '0'] = match;
  const units = round(Number(`0.${fraction}e${digits}`), Infinity);
  const total =
    Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds) + Math.floor(units / 10 ** digits);
  const clock = [Math.floor(total / 3600), Math.floor(total / 60) % 60, total % 60].map(twoDigits).join(':');
  return units % 10 ** digits === 0 ? clock : `${clock}.${String(units).padStart(digits, '0')}`;
}

function twoDigitDate(_whole: string, year: string, month: string, day: string): string {
  return `${year}-${twoDigits(month)}-${twoDigits(day)}`;
}

function twoDigits(number: number | string): string {
  return String(number).padStart(2, '0');
}

function roundedDecimal(value: unknown, scale: number): unknown {
  const rounded = canonicalDecimal(value, scale);
  return rounded === canonicalDecimal(value) ? value : rounded;
}

function padded(value: unknown, length: number): unknown {
  const bytes = typeof value === 'string' ? Buffer.from(value) : value;
  return types.isUint8Array(bytes) && bytes.length < length ? Buffer.concat([bytes], length) : bytes;
}

/** Spaces that do not fit are dropped without an error. */
function withoutExcessSpaces(text: string, length: number): string {
  if (text.length <= length) return text;
  const trimmed = ignoreTrailingSpaces(text);
  const room = length - Array.from(trimmed).length;
  return room < 0 ? text : text.slice(0, trimmed.length + room);
}
