import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { findProgram, freePort, serverFolder, startDaemon, UNPRIVILEGED } from './process';

/** Starts PgBouncer from FLUSHPOINT_PGBOUNCER_BIN or the PATH, in transaction mode, in front of a server. */
export async function startPgbouncer(serverUrl: string) {
  const program = findProgram('pgbouncer', 'FLUSHPOINT_PGBOUNCER_BIN', ['/usr/sbin']);
  const server = new URL(serverUrl);
  const port = await freePort();
  const folder = serverFolder();
  const [user, password] = [server.username, server.password].map(decodeURIComponent);
  writeFileSync(join(folder, 'users'), `"${user}" "${password}"\n`);
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    `[databases]
* = host=${server.hostname} port=${server.port || 5432}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = ${join(folder, 'users')}
pool_mode = transaction
server_round_robin = 1
`,
  );

  async function probe() {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect').finally(() => socket.destroy());
  }

  const daemon = await startDaemon({
    program,
    args: ['pgbouncer.ini'],
    folder,
    probe,
    spawnOptions: UNPRIVILEGED,
  });
  return { ...daemon, url: Object.assign(server, { host: `127.0.0.1:${port}` }).href };
}
