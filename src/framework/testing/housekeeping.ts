import type { Database } from '../database/database';
import { learnKeys } from '../database/keys/learn-keys';
import { PATIENCE } from './sandbox';

// What Flushpoint asks about the schema, it remembers. A sweep that counted those questions would find its first
// run unlike the others.

export const isHousekeeping = (sql: string): boolean =>
  /^(SHOW (INDEX|COLUMNS) FROM|EXPLAIN FORMAT=TRADITIONAL DELETE) /.test(sql);

/** Asks now what the first transaction would. */
export async function warmUp(database: Database): Promise<void> {
  const connection = await database.pool.acquire(PATIENCE);
  try {
    await learnKeys(database, connection);
  } finally {
    await connection.release();
  }
}
