import { DataSource } from 'typeorm';
import { TransactionManager, type TransactionOptions } from '../../src/framework';
import { createDatabase } from './servers';

/** TypeORM's driver, or 'pgbouncer'. */
export const setUp: string = globalThis.SET_UP;
const server = globalThis.SERVER;

export const isSqlite = !server;
export const isPostgres = server === 'postgres';
/** MariaDB or MySQL, which share a dialect. */
export const isMariadb = server === 'mariadb' || server === 'mysql';
export const isRealMysql = server === 'mysql';
export const isTypeorm03 = globalThis.TYPEORM === '0.3';

/** `test`, where the behaviour exists on this database. Elsewhere there is no such test. */
export const testIf = (applies: boolean): jest.It =>
  applies ? test : (Object.assign(() => undefined, { each: () => () => undefined }) as never);

/** The options of a data source on an empty database of this set-up, and the way to be rid of it. */
export async function emptyDatabase() {
  if (isSqlite) {
    const type = setUp === 'sqlite3' ? 'sqlite' : 'better-sqlite3';
    return { options: { type, database: ':memory:' }, drop: async () => undefined };
  }
  const { url, drop } = await createDatabase(server);
  const address = new URL(url);
  if (setUp === 'pgbouncer') address.host = new URL(process.env.FLUSHPOINT_PGBOUNCER_URL).host;
  return { options: { type: isPostgres ? 'postgres' : setUp, url: address.href }, drop };
}

/** Gives the tests of a file their own database, emptied before each test, and a manager on it. */
export function useDatabase(entities, dataSourceOptions = {}) {
  let scratch;
  const managers: TransactionManager[] = [];

  const db = {
    dataSource: undefined as DataSource,
    transactions: undefined as TransactionManager,
    /** What the manager gave to `onError`. A test that expects some takes them out. */
    errors: [],

    run: ((...args: [never]) => db.transactions.run(...args)) as TransactionManager['run'],

    /** Another manager on the same data source, closed after the test. */
    manager(options = {}) {
      const onError = (error) => db.errors.push(error);
      managers.push(new TransactionManager(db.dataSource, { onError, ...options }));
      return managers.at(-1);
    },

    /** Stores rows through plain TypeORM, and returns them with their keys. */
    save: (entity, values): Promise<any> => db.dataSource.manager.save(entity, values),

    /** What is stored, read through plain TypeORM. */
    find: (entity, options = {}): Promise<any[]> => db.dataSource.manager.find(entity, options),

    /**
     * Options for a transaction that locks or writes a row which another has changed meanwhile. At its default level,
     * MariaDB refuses that if innodb_snapshot_isolation is on.
     */
    async latestRows(): Promise<TransactionOptions> {
      const sql = "SHOW VARIABLES LIKE 'innodb_snapshot_isolation'";
      const [setting] = isMariadb ? await db.dataSource.query(sql) : [];
      return setting?.Value === 'ON' ? { isolation: 'READ COMMITTED' } : {};
    },

    async column(entity, name) {
      return (await db.find(entity, { order: { [name]: 'ASC' } })).map((row) => row[name]);
    },
  };

  beforeAll(async () => {
    scratch = await emptyDatabase();
    const isMariadbAsMysql = setUp === 'mysql' && !isRealMysql;
    const options = { ...scratch.options, entities, synchronize: !isMariadbAsMysql, ...dataSourceOptions };
    // Not all of the DDL that TypeORM writes for MySQL is valid on MariaDB.
    if (isMariadbAsMysql)
      await (await new DataSource({ ...options, type: 'mariadb', synchronize: true }).initialize()).destroy();
    db.dataSource = await new DataSource(options).initialize();
  });

  beforeEach(async () => {
    await emptyTables(db.dataSource);
    db.transactions = db.manager();
  });

  afterEach(async () => {
    await Promise.all(managers.splice(0).map((manager) => manager.close()));
    expect(db.errors.splice(0)).toEqual([]);
  });

  afterAll(async () => {
    if (db.dataSource?.isInitialized) await db.dataSource.destroy();
    await scratch?.drop();
  });

  return db;
}

export async function emptyTables(dataSource: DataSource) {
  const paths = dataSource.entityMetadatas
    .filter(({ tableType }) => tableType !== 'view')
    .map(({ tablePath }) => tablePath);
  const tables = [...new Set(paths)].map((path) =>
    path.replace(/[^.]+/g, (name) => dataSource.driver.escape(name)),
  );
  const deletes = tables.map((table) => `DELETE FROM ${table}`);
  const statements = isPostgres
    ? [`TRUNCATE ${tables.join(', ')} CASCADE`]
    : isMariadb
      ? ['SET foreign_key_checks = 0', ...deletes, 'SET foreign_key_checks = 1']
      : ['PRAGMA foreign_keys = OFF', ...deletes, 'PRAGMA foreign_keys = ON'];
  const runner = dataSource.createQueryRunner();
  for (const sql of statements) await runner.query(sql);
  await runner.release();
}
