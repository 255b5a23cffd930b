import { setTimeout as sleep } from 'node:timers/promises';
import { types } from 'node:util';
import type { DataSource, QueryRunner } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { updateFrom, valuesList } from './bulk-update';
import type { BeginSettings, Dialect, DriverError, Transport } from './dialect';

/** The common ground of better-sqlite3, which is synchronous, and sqlite3, which takes callbacks. */
interface Handle {
  pragma?(source: string, options: { simple: true }): unknown;
  exec(sql: string, done?: (error: Error | null) => void): void;
  get(sql: string, done: (error: Error | null, row: { timeout: number }) => void): void;
  interrupt?(): void;
}

const isBusy = ({ code = '' }: DriverError) => code.startsWith('SQLITE_BUSY');

export function sqlite(dataSource: DataSource): Dialect {
  const handle = () => (dataSource.driver as unknown as { databaseConnection: Handle }).databaseConnection;
  const isShared = dataSource.options.database !== ':memory:';

  return {
    singleConnection: true,

    // SQLite is always serializable, which satisfies every isolation level.
    async begin(runner, settings) {
      if (!isShared && !settings.readOnly) {
        await runner.query('BEGIN IMMEDIATE');
        return undefined;
      }
      const usual = await busyTimeoutOf(handle());
      const restore = () =>
        run(
          handle(),
          `PRAGMA busy_timeout = ${usual}${settings.readOnly ? '; PRAGMA query_only = OFF' : ''}`,
        );
      try {
        if (settings.readOnly) {
          await run(handle(), 'PRAGMA query_only = ON');
          await runner.query('BEGIN');
        } else {
          await beginWhenFree(runner, handle(), settings);
        }
        // better-sqlite3 blocks the thread while it waits for a lock, so no timer could end that wait.
        await run(handle(), `PRAGMA busy_timeout = ${Math.min(usual, Math.ceil(settings.timeout ?? usual))}`);
      } catch (error) {
        await restore();
        throw error;
      }
      return restore;
    },

    // BEGIN succeeds only if the error took the transaction with it. The coming ROLLBACK ends the new one.
    damageOf: () =>
      run(handle(), 'BEGIN').then(
        () => 'transaction',
        () => 'none',
      ),

    interrupt() {
      handle().interrupt?.();
      return Promise.resolve();
    },

    // There is no other connection to be had, so this one is put right instead.
    discard: () => run(handle(), 'ROLLBACK').catch(() => undefined),

    classify: (error) => (isBusy(error) ? 'conflict' : 'refusal'),
    isTransient: isBusy,

    limits: { parameters: 32_766, rows: 500, bytes: Infinity },
    returning: { insert: true, update: true, inOrder: false },
    deletesSelfReferences: true,
    locksByAlias: false,

    placeholder: () => '?',
    defaultValue: (column) => dataSource.driver.normalizeDefault(column) ?? 'NULL',
    now: () => 'CURRENT_TIMESTAMP',
    ignoringDuplicates: () => 'ON CONFLICT DO NOTHING',
    bulkUpdate: (update) => updateFrom(update, `VALUES ${valuesList(update)}`),
    transport: (column) => transportOf(column, dataSource),

    // TypeORM's sqlite3 runner drops the rows of a statement that starts with its verb.
    withRows: (sql) => ` ${sql}`,
  };
}

/** Polls for the write lock, so that waiting for another process neither blocks this one nor goes on for ever. */
async function beginWhenFree(
  runner: QueryRunner,
  handle: Handle,
  { patience }: BeginSettings,
): Promise<void> {
  const deadline = performance.now() + patience.milliseconds;
  await run(handle, 'PRAGMA busy_timeout = 0');
  for (;;) {
    try {
      await runner.query('BEGIN IMMEDIATE');
      return;
    } catch (error) {
      if (!isBusy(error as DriverError)) throw error;
      if (performance.now() >= deadline) throw patience.expired();
      await sleep(1 + Math.random() * 4);
    }
  }
}

function transportOf(column: ColumnMetadata, dataSource: DataSource): Transport {
  const type = dataSource.driver.normalizeType(column);
  const isText = /char|text|clob/.test(type);
  const parameter = (value: unknown) => {
    // Numbers are bound as floats, and a text column would store 5 as '5.0'.
    if (typeof value === 'number') return isText ? String(value) : value;
    if (typeof value === 'bigint') return String(value);
    if (typeof value === 'boolean') return Number(value);
    return typeof value === 'object' && types.isDate(value)
      ? value.toISOString().replace('T', ' ').slice(0, -1)
      : value;
  };
  if (type === 'jsonb') return { parameter, write: (sql) => `jsonb(${sql})`, read: (sql) => `json(${sql})` };
  if (!/big ?int|int8/.test(type)) return { parameter };
  // Both drivers round a large integer to the nearest double, which would make two keys one.
  const safe = Number.MAX_SAFE_INTEGER;
  return {
    parameter,
    read: (sql) => `CASE WHEN ${sql} BETWEEN -${safe} AND ${safe} THEN ${sql} ELSE CAST(${sql} AS TEXT) END`,
  };
}

function run(handle: Handle, sql: string): Promise<void> {
  return new Promise((resolve, reject) => {
    if (handle.pragma) {
      handle.exec(sql);
      resolve();
    } else {
      handle.exec(sql, (error) => {
        if (error) reject(error);
        else resolve();
      });
    }
  });
}

function busyTimeoutOf(handle: Handle): Promise<number> {
  return new Promise((resolve, reject) => {
    if (handle.pragma) {
      resolve(Number(handle.pragma('busy_timeout', { simple: true })));
    } else {
      handle.get('PRAGMA busy_timeout', (error, row) => {
        if (error) reject(error);
        else resolve(row.timeout);
      });
    }
  });
}
