import type { DataSource } from 'typeorm';
import type { Dialect } from './dialect';
import { mysql } from './mysql/mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';
import { type Vendor, vendorOf } from './vendor';

const DIALECTS: Record<Vendor, (dataSource: DataSource) => Dialect> = { sqlite, postgres, mysql };

export function dialectOf(dataSource: DataSource): Dialect {
  return DIALECTS[vendorOf(dataSource.options)](dataSource);
}
