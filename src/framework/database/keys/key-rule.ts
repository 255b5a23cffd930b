import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Row } from '../connection';

/** Gives one text for all the texts that the database takes for equal. */
export type Fold = (text: string) => string;

/** What the database does with the values of a key column. */
export interface KeyRule {
  /** The value as the column will hold it: rounded, cut or padded. */
  stored?: (value: unknown) => unknown;
  fold?: Fold;
}

export type Ask = (sql: string, parameters?: unknown[]) => Promise<Row[]>;

/**
 * Asks the database for the rule of each column. The entity cannot tell: a collation may be the table's or the
 * server's default, or come from a migration. Columns that compare alike get the very same `fold`.
 */
export type Survey = (ask: Ask, columns: readonly ColumnMetadata[]) => Promise<KeyRule[]>;

/** The loop in place of `/ +$/`, which takes quadratic time. */
export const ignoreTrailingSpaces: Fold = (text) => {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
};
