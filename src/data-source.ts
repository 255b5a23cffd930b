import 'reflect-metadata';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { Document } from './entities/document';
import { Employee } from './entities/employee';
import { Payroll } from './entities/payroll';
import { SAMPLE_EMPLOYEES } from './entities/sample-employees';
import { TransactionManager } from './framework';
import { CreateSchema1797811200000 } from './migrations/1797811200000-create-schema';

export const DEFAULT_DATABASE = 'flushpoint.sqlite';

export const SCHEMA = { entities: [Employee, Document, Payroll], migrations: [CreateSchema1797811200000] };

const CONNECT_TIMEOUT = 5000;

/** `database` is a postgres://, mariadb:// or mysql:// URL, or else the path of a SQLite file. */
export function dataSourceFor(database: string): DataSource {
  return new DataSource({ ...connectionOptionsOf(database.trim()), ...SCHEMA });
}

export function isServerUrl(database: string): boolean {
  return /^\s*(postgres(ql)?|mariadb|mysql):/i.test(database);
}

function connectionOptionsOf(database: string): DataSourceOptions {
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(database)?.[1]?.toLowerCase();
  switch (scheme) {
    case 'postgres':
    case 'postgresql':
      return { type: 'postgres', url: database, connectTimeoutMS: CONNECT_TIMEOUT };
    case 'mariadb':
    case 'mysql':
      return { type: scheme, url: database, charset: 'utf8mb4', connectTimeout: CONNECT_TIMEOUT };
    case 'sqlite':
    case undefined:
      if (/:.*@|password\s*=/i.test(database.replace(/^(sqlite|[a-z]):/i, '')))
        throw new Error('it looks like a mistyped URL. Write one like postgres://user:password@host/name');
      return { type: 'better-sqlite3', database: database.replace(/^sqlite:(\/\/)?/i, ''), enableWAL: true };
    default:
      throw new Error(
        `'${scheme}:' is no database that this application knows. Use postgres://, mariadb://, mysql:// or a file path`,
      );
  }
}

/** Brings the schema up to date. A database that had none before is given the sample employees. */
export async function migrate(dataSource: DataSource): Promise<void> {
  const applied = await dataSource.runMigrations({ transaction: 'all' });
  if (applied.length < SCHEMA.migrations.length) return;

  const transactions = new TransactionManager(dataSource);
  try {
    await transactions.run(async (session) => {
      // The database gives out the ids, so that its counter goes on from the last of them.
      const stored = new Map<number | null, Employee>();
      for (const { id, superiorId, ...values } of SAMPLE_EMPLOYEES) {
        stored.set(id, session.persist(Employee, { ...values, superior: stored.get(superiorId) ?? null }));
        await session.flush();
      }
    });
  } finally {
    await transactions.close();
  }
}

export function withoutSecrets(database: string): string {
  const [, scheme = '', rest = ''] = /^([^/@]*\/\/)?(.*)/s.exec(database.trim()) ?? [];
  return (scheme + rest.replace(/^.*:.*@/s, '')).replace(/(\?|password\s*=).*/is, '');
}

/** The first line of an error from this database, with no password in it. */
export function reasonOf(error: unknown, database: string): string {
  // Node reports a host with several addresses as an AggregateError that has no message.
  const { message } = (error instanceof AggregateError ? error.errors[0] : error) as Error;
  const [line = ''] = message.replaceAll(database, withoutSecrets(database)).split('\n');
  return line.replace(/\.$/, '');
}
