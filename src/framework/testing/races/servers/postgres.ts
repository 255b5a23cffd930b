import type { QueryRunner } from 'typeorm';
import { ConfigurationError } from '../../../errors';
import type { Server, Waits } from './server';

interface Client {
  readonly processID: number;
  query(sql: string): Promise<unknown>;
}

const WAITS =
  'SELECT pid, pg_blocking_pids(pid) || pg_safe_snapshot_blocking_pids(pid) AS holders FROM unnest($1::integer[]) AS pid';

/** Past loggers and subscribers. In a transaction that has failed it fails too, which does no harm. */
const whisper = (runner: QueryRunner, sql: string) =>
  runner
    .connect()
    .then((client: Client) => client.query(sql))
    .catch(() => undefined);

export async function watchPostgres(monitor: QueryRunner): Promise<Server> {
  const [{ pid, isSuperuser }] = (await monitor.query(
    `SELECT pg_backend_pid() AS pid, current_setting('is_superuser') = 'on' AS "isSuperuser"`,
  )) as [{ pid: number; isSuperuser: boolean }];
  if (pid !== ((await monitor.connect()) as Client).processID) {
    throw new ConfigurationError(
      "Cannot sweep races through a pooler such as PgBouncer, which hides whose lock is whose. Connect to the server's own port.",
    );
  }
  return {
    sessionOf: (client) => Promise.resolve((client as Client).processID),

    async waitsAmong(sessions) {
      const rows = (await monitor.query(WAITS, [sessions])) as { pid: number; holders: number[] }[];
      const waits = new Map(rows.map(({ pid, holders }) => [pid, holders]));
      // A deadlock lasts until the server looks for one. Its statements are about to end, so they do not count.
      return new Map([...waits].filter(([pid, holders]) => holders.length > 0 && !isInCycle(pid, waits)));
    },

    // By default the server lets a second pass, and a sweep may meet dozens of deadlocks.
    ...(isSuperuser && {
      hurry: (runner, isHurried) =>
        whisper(runner, `SET LOCAL deadlock_timeout = ${isHurried ? 1 : 'DEFAULT'}`),
    }),

    // The server reports an error first, and aborts the transaction then. An empty query is answered after both.
    afterFailure: (runner) => whisper(runner, ''),
  };
}

function isInCycle(session: number, waits: Waits): boolean {
  const reached = new Set(waits.get(session));
  for (const holder of reached) waits.get(holder)?.forEach((next) => reached.add(next));
  return reached.has(session);
}
