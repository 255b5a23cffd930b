const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { chmodSync, mkdtempSync, writeFileSync } = require('node:fs');
const { connect, createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { delimiter, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

/** Starts a PgBouncer of the tests' own, in transaction mode, in front of the PostgreSQL server. */
module.exports = async () => {
  if (!process.env.FLUSHPOINT_POSTGRES_URL)
    throw new Error('Set FLUSHPOINT_POSTGRES_URL: see docs/development.md.');
  const server = new URL(process.env.FLUSHPOINT_POSTGRES_URL);
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'flushpoint-pgbouncer-'));
  chmodSync(folder, 0o755);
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

  // It refuses to run as root, and Debian installs it outside an ordinary user's PATH.
  const asUser = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const child = spawn('pgbouncer', [...asUser, join(folder, 'pgbouncer.ini')], { env, stdio: 'ignore' });
  await once(child, 'spawn').catch((cause) =>
    Promise.reject(new Error('Install pgbouncer: the tests start their own.', { cause })),
  );
  globalThis.pgbouncer = { child, folder };
  process.env.FLUSHPOINT_PGBOUNCER_HOST = `127.0.0.1:${port}`;

  for (let attempt = 0; attempt < 100; attempt++) {
    const socket = connect(port, '127.0.0.1');
    const isUp = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    if (isUp) return;
    await sleep(50);
  }
  throw new Error('PgBouncer did not start.');
};

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
