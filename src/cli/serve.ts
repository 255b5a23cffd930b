import { once } from 'node:events';
import { DEFAULT_DATABASE, withoutSecrets } from '../data-source';
import { startServer } from '../server/start-server';
import { untilSignal } from './signals';

/** Resolves when a signal has stopped the server and its open requests have been answered. */
export async function serve(options: { port: number; host: string; database?: string }): Promise<void> {
  const database = options.database ?? (process.env.DATABASE_URL || DEFAULT_DATABASE);
  const server = await startServer({ ...options, database });

  await untilSignal(async (signal) => {
    console.log(
      `Flushpoint is listening on ${server.url}\nThe lab is at ${server.url}/lab\nThe data is in ${withoutSecrets(database)}`,
    );
    await once(signal, 'abort');
  });
  await server.stop();
}
