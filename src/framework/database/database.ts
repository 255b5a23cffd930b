import type { DataSource } from 'typeorm';
import type { ConnectionSource } from './connection';
import type { Dialect } from './dialects/dialect';
import { dialectOf } from './dialects/dialect-of';
import { Mapping } from './mapping/mapping';
import { poolOf } from './pool';

/** What all the managers of one data source share. */
export interface Database {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly mapping: Mapping;
  pool: ConnectionSource;
}

const databases = new WeakMap<DataSource, Database>();

export function databaseOf(dataSource: DataSource): Database {
  let database = databases.get(dataSource);
  if (!database) {
    const dialect = dialectOf(dataSource);
    database = {
      dataSource,
      dialect,
      mapping: new Mapping(dataSource, dialect),
      pool: poolOf(dataSource, dialect),
    };
    databases.set(dataSource, database);
  }
  return database;
}
