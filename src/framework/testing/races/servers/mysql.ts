import type { QueryRunner } from 'typeorm';
import { type Client, identify } from '../../../database/dialects/mysql-client';
import { driverErrorOf } from '../../../database/failures';
import { ConfigurationError } from '../../../errors';
import type { Server } from './server';

type Wait = [session: number, holders: number[]];

const ACCESS_DENIED = 1227;

export async function watchMysql(monitor: QueryRunner): Promise<Server> {
  await rowLockWaits(monitor, []).catch((cause: unknown) => {
    if (driverErrorOf(cause)?.errno !== ACCESS_DENIED) throw cause;
    throw new ConfigurationError(
      'Cannot sweep races: this user may not see who waits for a lock. Give it the PROCESS privilege: GRANT PROCESS ON *.* TO the user.',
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

/**
 * InnoDB's status is live. Its lock-wait tables are a cache that is refreshed only after nobody on the server has
 * read it for 0.1 s, so two sweeps at once would keep it stale for each other. The status does not say whose lock
 * is waited for, so every other session that holds any is named.
 */
async function rowLockWaits(monitor: QueryRunner, sessions: readonly number[]): Promise<Wait[]> {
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
