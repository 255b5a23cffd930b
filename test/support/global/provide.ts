import { startMariadb, startMysql, startPgbouncer, startPostgres } from '../start';

const STARTERS = {
  POSTGRES: startPostgres,
  MARIADB: startMariadb,
  MYSQL: startMysql,
  PGBOUNCER: async () => startPgbouncer(await provide('POSTGRES')),
};

const started: { stop(): Promise<void> }[] = (globalThis.startedServers ??= []);

/** The URL in FLUSHPOINT_<name>_URL. If there is none, it starts a server for this run and sets that. */
export async function provide(name: keyof typeof STARTERS): Promise<string> {
  const setting = `FLUSHPOINT_${name}_URL`;
  if (process.env[setting]) return process.env[setting];
  try {
    const server = await STARTERS[name]({
      args: process.env[`FLUSHPOINT_${name}_ARGS`]?.match(/\S+/g) ?? [],
    });
    if (started.push(server) === 1) stopOnSignals();
    return (process.env[setting] = server.url);
  } catch (error) {
    await stopAll();
    error.message = `${setting} is not set, and no server could be started. ${error.message}`;
    throw error;
  }
}

export async function stopAll() {
  await Promise.all(started.splice(0).map((server) => server.stop()));
}

/** Jest runs no teardown when it is interrupted. */
function stopOnSignals() {
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => void stopAll().finally(() => process.exit(1)));
}
