import type { DataSourceOptions } from 'typeorm';
import { ConfigurationError } from '../../errors';

/** Whatever differs by vendor is chosen from a `Record<Vendor, …>`, so the compiler lists what a new one lacks. */
export type Vendor = 'sqlite' | 'postgres' | 'mysql';

const VENDORS: Partial<Record<string, Vendor>> = {
  'better-sqlite3': 'sqlite',
  sqlite: 'sqlite',
  postgres: 'postgres',
  mariadb: 'mysql',
  mysql: 'mysql',
};

export function vendorOf({ type }: Pick<DataSourceOptions, 'type'>): Vendor {
  const vendor = VENDORS[type];
  if (vendor) return vendor;
  throw new ConfigurationError(
    `Cannot manage transactions on a data source of type '${type}'. Use one of: ${Object.keys(VENDORS).join(', ')}.`,
  );
}
