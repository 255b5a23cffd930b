/** How SQLite's own clock and TypeORM write an instant: in UTC, without and with milliseconds. */
const USUAL = /^[1-9]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01]) ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{3})?$/;

const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));

/** TypeORM's own conversions take longer than SQLite does over the row. Unusual values are left to them. */
export function dateFromText(text: unknown): Date | undefined {
  if (typeof text !== 'string' || !USUAL.test(text)) return undefined;
  const digit = (index: number) => text.charCodeAt(index) - 48;
  const pair = (index: number) => digit(index) * 10 + digit(index + 1);
  const milliseconds = text.length > 19 ? pair(20) * 10 + digit(22) : 0;
  return new Date(
    Date.UTC(pair(0) * 100 + pair(2), pair(5) - 1, pair(8), pair(11), pair(14), pair(17), milliseconds),
  );
}

export function textFromDate(date: unknown): string | undefined {
  if (!(date instanceof Date)) return undefined;
  const year = date.getUTCFullYear();
  if (!(year >= 1000 && year <= 9999)) return undefined;
  const pair = (number: number) => TWO_DIGITS[number] as string;
  const day = `${year}-${pair(date.getUTCMonth() + 1)}-${pair(date.getUTCDate())}`;
  const time = `${pair(date.getUTCHours())}:${pair(date.getUTCMinutes())}:${pair(date.getUTCSeconds())}`;
  return `${day} ${time}.${String(date.getUTCMilliseconds()).padStart(3, '0')}`;
}
