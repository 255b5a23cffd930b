import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'pg';
import {
  findProgram,
  freePort,
  run,
  type Server,
  serverFolder,
  type ServerOptions,
  startDaemon,
  UNPRIVILEGED,
} from './process';

const DEBIAN = '/usr/lib/postgresql';

/** Debian keeps the server's programs off the PATH. */
function postgresProgram(name: string) {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().reverse() : [];
  const folders = versions.map((version) => join(DEBIAN, version, 'bin'));
  const server = findProgram('postgres', 'FLUSHPOINT_POSTGRES_BIN', folders);
  return join(realpathSync(server), '..', name);
}

/** Starts PostgreSQL from FLUSHPOINT_POSTGRES_BIN or the PATH: a new one, or a streaming replica of another. */
export async function startPostgres(options: ServerOptions & { replicaOf?: Server } = {}): Promise<Server> {
  const { args = [], port = await freePort(), replicaOf } = options;
  const program = postgresProgram('postgres');
  const folder = serverFolder();
  const data = ['-D', join(folder, 'data')];
  const spawnOptions = { ...UNPRIVILEGED, cwd: folder };
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;

  async function query(sql: string) {
    const client = new Client(url);
    // The statement is rejected with the same error.
    client.on('error', () => undefined);
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }

  const [maker, ...makerArgs] = replicaOf
    ? ['pg_basebackup', '-d', replicaOf.url, '--write-recovery-conf', '--checkpoint=fast']
    : ['initdb', '--auth=trust', '--username=postgres', '--encoding=UTF8', '--locale=C.UTF-8'];
  const daemon = await startDaemon({
    program,
    args: [...data, '-h', '127.0.0.1', '-p', String(port), '-k', folder, '-c', 'fsync=off', ...args],
    folder,
    spawnOptions,
    // An immediate shutdown, which needs recovery as a crash does. SIGKILL would leave the backends running.
    killSignal: 'SIGQUIT',
    prepare: () => run(postgresProgram(maker), [...data, '--no-sync', ...makerArgs], spawnOptions),
    probe: () => query('SELECT 1'),
  });
  return { ...daemon, url, port, folder, query };
}
