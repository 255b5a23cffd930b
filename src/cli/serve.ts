import { once } from 'node:events';
import { DEFAULT_DATABASE } from '../data-source';
import { withoutSecrets } from '../server/open-database';
import { startServer } from '../server/start-server';

/** Resolves when a signal has stopped the server and its open requests have been answered. */
export async function serve(options: { port: number; host: string; database?: string }): Promise<void> {
  const database = options.database ?? (process.env.DATABASE_URL || DEFAULT_DATABASE);
  const server = await startServer({ ...options, database });

  // The listeners go with the first signal, so that a second one ends the process at once.
  const listening = new AbortController();
  const stopped = Promise.race(
    ['SIGINT', 'SIGTERM'].map((name) => once(process, name, { signal: listening.signal })),
  );
  console.log(
    `Flushpoint is listening on ${server.url}\nThe lab is at ${server.url}/lab\nThe data is in ${withoutSecrets(database)}`,
  );
  await stopped;
  listening.abort();
  await server.stop();
}
