import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../errors';
import type { Dialect } from './dialect';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

const DIALECTS: Record<string, (dataSource: DataSource) => Dialect> = {
  'better-sqlite3': sqlite,
  sqlite,
  postgres,
  mariadb: mysql,
  mysql,
};

export function dialectOf(dataSource: DataSource): Dialect {
  const { type } = dataSource.options;
  const create = DIALECTS[type];
  if (create) return create(dataSource);
  throw new ConfigurationError(
    `Cannot manage transactions on a data source of type '${type}'. Use one of: ${Object.keys(DIALECTS).join(', ')}.`,
  );
}
