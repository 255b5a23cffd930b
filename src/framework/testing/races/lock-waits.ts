import type { DataSource, QueryRunner } from 'typeorm';

/** For each session that waits for a lock, the sessions that are in its way. */
export type Waits = ReadonlyMap<number, readonly number[]>;

/** What a race has to ask a database server. A session is the server's number for a connection. */
export interface Server {
  readonly poolSize: number;
  sessionOf(runner: QueryRunner): Promise<number>;
  /** Which of the sessions wait, as of now. */
  waitsAmong(monitor: QueryRunner, sessions: readonly number[]): Promise<Waits>;
  /** Resolves once the locks that a failed statement costs its transaction are gone. */
  afterFailure?(runner: QueryRunner): Promise<unknown>;
}

interface Driver {
  master: { options: { max: number } };
  pool?: { config: { connectionLimit: number } };
}

export function serverOf({ driver, options }: DataSource): Server {
  const { master, pool } = driver as unknown as Driver;
  return options.type === 'postgres'
    ? { ...postgres, poolSize: master.options.max }
    : { ...mysql, poolSize: pool?.config.connectionLimit || Infinity };
}

const postgres: Omit<Server, 'poolSize'> = {
  sessionOf: async (runner) => ((await runner.connect()) as { processID: number }).processID,

  async waitsAmong(monitor, sessions) {
    const rows = (await monitor.query(
      'SELECT pid, pg_blocking_pids(pid) AS holders FROM unnest($1::integer[]) AS pid',
      [sessions],
    )) as { pid: number; holders: number[] }[];
    const waits = new Map(rows.map(({ pid, holders }) => [pid, holders]));
    // A deadlock lasts until deadlock_timeout. Its statements are about to end, so they do not count as waiting.
    return new Map([...waits].filter(([pid, holders]) => holders.length > 0 && !isInCycle(pid, waits)));
  },

  // The server reports an error first, and aborts the transaction then. An empty query is answered after both.
  afterFailure: async (runner) =>
    ((await runner.connect()) as { query(sql: string): Promise<unknown> }).query(''),
};

function isInCycle(session: number, waits: Waits): boolean {
  const reached = new Set(waits.get(session));
  for (const holder of reached) waits.get(holder)?.forEach((next) => reached.add(next));
  return reached.has(session);
}

const mysql: Omit<Server, 'poolSize'> = {
  sessionOf: async (runner) => ((await runner.connect()) as { threadId: number }).threadId,

  async waitsAmong(monitor, sessions) {
    const waits = await rowLockWaits(monitor, sessions);
    const rows = (await monitor.query(
      "SELECT ID AS id, INFO AS statement FROM information_schema.PROCESSLIST WHERE STATE = 'User lock' AND ID IN (?)",
      [sessions],
    )) as { id: unknown; statement: string | null }[];
    for (const { id, statement } of rows) {
      const name = /GET_LOCK\(\s*'([^']*)'/i.exec(statement ?? '')?.[1];
      const [{ holder }] = (await monitor.query('SELECT IS_USED_LOCK(?) AS holder', [name ?? '?'])) as [
        { holder: unknown },
      ];
      if (holder !== null && Number(holder) !== Number(id)) waits.set(Number(id), [Number(holder)]);
    }
    return waits;
  },
};

/**
 * InnoDB's status is live. Its lock-wait tables are a cache that is refreshed only after nobody on the server has
 * read it for 0.1 s, so two sweeps at once would keep it stale for each other. The status does not say whose lock
 * is waited for, so every other session that holds any is named.
 */
async function rowLockWaits(monitor: QueryRunner, sessions: readonly number[]) {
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
  return new Map(
    lockers.filter(({ isWaiting }) => isWaiting).map(({ session }) => [session, others(session)]),
  );
}
