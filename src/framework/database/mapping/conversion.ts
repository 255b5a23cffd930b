import type { Driver } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { dateFromText, textFromDate } from '../dialects/sqlite-dates';
import { vendorOf } from '../dialects/vendor';
import { thawJson } from './json';
import { Transformed } from './transformer';
import { copyOf } from './values';

/** What TypeORM does to a column's values on their way from and to the driver. */
export interface Conversion {
  hydrate(raw: unknown): unknown;
  parameter(frozen: unknown): unknown;
}

export function conversionOf(column: ColumnMetadata, driver: Driver): Conversion {
  const hydrate = (raw: unknown): unknown => driver.prepareHydratedValue(raw, column);
  const parameter = (frozen: unknown): unknown => driver.preparePersistentValue(thawJson(frozen), column);
  if (column.transformer) {
    const stored = conversionOf(withoutTransformer(column), driver);
    return {
      // A row may be read more than once, and some transformers change their argument.
      hydrate: (raw) => hydrate(copyOf(raw)),
      // A value object has been through its transformer, whose `from` need not undo its `to`.
      parameter: (frozen) =>
        frozen instanceof Transformed ? stored.parameter(frozen.stored) : parameter(frozen),
    };
  }
  if (vendorOf(driver.options) === 'sqlite' && (column.type === Date || column.type === 'datetime')) {
    return {
      hydrate: (raw) => dateFromText(raw) ?? hydrate(raw),
      parameter: (frozen) => textFromDate(frozen) ?? parameter(frozen),
    };
  }
  return { hydrate, parameter };
}

export function withoutTransformer(column: ColumnMetadata): ColumnMetadata {
  return Object.create(column, { transformer: { value: undefined } }) as ColumnMetadata;
}
