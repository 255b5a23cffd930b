import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { dataSourceFor, migrate, reasonOf, withoutSecrets } from '../data-source';

const ATTEMPTS = 10;

/** Connects and migrates. A failure is one line, with no password in it. */
export async function openDatabase(database: string): Promise<DataSource> {
  try {
    return await open(database);
  } catch (error) {
    // eslint-disable-next-line preserve-caught-error -- the cause may hold the password
    throw new Error(`Cannot open the database ${withoutSecrets(database)}: ${reasonOf(error, database)}.`);
  }
}

/** Processes that start together race to migrate. The loser tries again, and finds the work done. */
async function open(database: string): Promise<DataSource> {
  let firstError: unknown;
  for (let attempt = 1; ; attempt++) {
    const dataSource = dataSourceFor(database).setOptions({ logger: SILENT });
    try {
      await migrate(await dataSource.initialize());
      return dataSource;
    } catch (error) {
      const mayBeRace = dataSource.isInitialized || /database is locked/.test(String(error));
      if (dataSource.isInitialized) await dataSource.destroy();
      // MariaDB keeps the tables of a failed migration, so the later errors are only about those.
      firstError ??= error;
      if (!mayBeRace || attempt === ATTEMPTS) throw firstError;
      await sleep(100 + Math.random() * 200);
    }
  }
}

const ignore = () => undefined;

/** TypeORM prints a failed migration even when its logging is off. */
const SILENT = {
  logQuery: ignore,
  logQueryError: ignore,
  logQuerySlow: ignore,
  logSchemaBuild: ignore,
  logMigration: ignore,
  log: ignore,
};
