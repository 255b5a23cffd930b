import type { DataSource } from 'typeorm';
import { driverErrorOf } from '../failures';

const sources = new WeakMap<object, DataSource>();

/** A driver's error does not say which data source it came from, and two may have tables of one name. */
export function noteSource(error: unknown, dataSource: DataSource): void {
  const driverError = driverErrorOf(error);
  if (driverError) sources.set(driverError, dataSource);
}

export function sourceOf(error: unknown): DataSource | undefined {
  const driverError = driverErrorOf(error);
  return driverError && sources.get(driverError);
}
