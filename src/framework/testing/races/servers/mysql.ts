import type { QueryRunner } from 'typeorm';
import { type Client, identify } from '../../../database/dialects/mysql/client';
import { driverErrorOf } from '../../../database/failures';
import { ConfigurationError } from '../../../errors';
import { groupBy } from '../../../objects/group-by';
import type { Server } from './server';

type Wait = [session: number, holders: number[]];

const ACCESS_DENIED = [1142, 1227];

/** A row lock may carry the thread of whoever first ran into it, so the holder is found by its table lock. */
const MYSQL_WAITS = `
  SELECT DISTINCT waiter.PROCESSLIST_ID AS waiter, holder.PROCESSLIST_ID AS holder
  FROM performance_schema.data_lock_waits w
  JOIN performance_schema.data_locks l ON l.ENGINE_TRANSACTION_ID = w.BLOCKING_ENGINE_TRANSACTION_ID AND l.LOCK_TYPE = 'TABLE'
  JOIN performance_schema.threads waiter ON waiter.THREAD_ID = w.REQUESTING_THREAD_ID
  JOIN performance_schema.threads holder ON holder.THREAD_ID = l.THREAD_ID`;

export async function watchMysql(monitor: QueryRunner): Promise<Server> {
  const [{ version, isMeasured }] = (await monitor.query(
    'SELECT VERSION() AS version, @@performance_schema AS isMeasured',
  )) as [{ version: string; isMeasured: unknown }];
  const [rowLockWaits, grant] = /MariaDB/i.test(version)
    ? [waitsInStatus, 'PROCESS ON *.*']
    : [waitsInPerformanceSchema, 'SELECT ON performance_schema.*'];
  if (rowLockWaits === waitsInPerformanceSchema && !Number(isMeasured))
    throw new ConfigurationError(
      'Cannot sweep races: this server does not say who waits for a lock. Start it with performance_schema=ON.',
    );
  await rowLockWaits(monitor, []).catch((cause: unknown) => {
    if (!ACCESS_DENIED.includes(driverErrorOf(cause)?.errno ?? 0)) throw cause;
    throw new ConfigurationError(
      `Cannot sweep races: this user may not see who waits for a lock. GRANT ${grant} to it.`,
      { cause },
    );
  });
  return {
    async sessionOf(client) {
      // Without this, the statement of an actor that hangs could not be ended.
      await identify(client as Client);
      return (client as Client).threadId;
    },

    async waitsAmong(sessions, statements) {
      const usesNames = statements.some((sql) => /\bGET_LOCK\b/i.test(sql));
      return new Map([
        ...(await rowLockWaits(monitor, sessions)),
        ...(usesNames ? await namedLockWaits(monitor, sessions) : []),
      ]);
    },
  };
}

/** For MySQL, whose InnoDB status leaves out the transactions that have only read. */
async function waitsInPerformanceSchema(monitor: QueryRunner): Promise<Wait[]> {
  const rows = (await monitor.query(MYSQL_WAITS)) as { waiter: unknown; holder: unknown }[];
  return [...groupBy(rows, ({ waiter }) => Number(waiter))].map(([waiter, pairs]) => [
    waiter,
    pairs.map(({ holder }) => Number(holder)),
  ]);
}

/**
 * For MariaDB. InnoDB's status is live. Its lock-wait tables are a cache that is refreshed only after nobody on the server has
 * read it for 0.1 s, so two sweeps at once would keep it stale for each other. The status does not say whose lock
 * is waited for, so every other session that holds any is named.
 */
async function waitsInStatus(monitor: QueryRunner, sessions: readonly number[]): Promise<Wait[]> {
  const [{ Status }] = (await monitor.query('SHOW ENGINE INNODB STATUS')) as [{ Status: string }];
  const lockers = Status.split('\n---TRANSACTION ')
    .slice(1)
    .flatMap((text) => {
      const [, isWaiting, session] =
        /^(LOCK WAIT )?[1-9]\d* lock struct.*\n\w+ thread id (\d+)/m.exec(text) ?? [];
      return sessions.includes(Number(session)) ? [{ session: Number(session), isWaiting }] : [];
    });
  const others = (waiter: number) =>
    lockers.map(({ session }) => session).filter((other) => other !== waiter);
  return lockers.filter(({ isWaiting }) => isWaiting).map(({ session }) => [session, others(session)]);
}

/** The process list says that a session waits in GET_LOCK. For which name, only its statement tells. */
async function namedLockWaits(monitor: QueryRunner, sessions: readonly number[]): Promise<Wait[]> {
  const rows = (await monitor.query(
    "SELECT ID AS id, INFO AS statement FROM information_schema.PROCESSLIST WHERE STATE = 'User lock' AND ID IN (?)",
    [sessions],
  )) as { id: unknown; statement: string | null }[];
  const waits: Wait[] = [];
  for (const { id, statement } of rows) {
    const name = /GET_LOCK\s*\(\s*(['"])(.+?)\1/i.exec(statement ?? '')?.[2];
    if (name === undefined) continue;
    const [{ holder }] = (await monitor.query('SELECT IS_USED_LOCK(?) AS holder', [name])) as [
      { holder: unknown },
    ];
    if (holder !== null && Number(holder) !== Number(id)) waits.push([Number(id), [Number(holder)]]);
  }
  return waits;
}
