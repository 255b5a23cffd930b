import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import {
  findProgram,
  freePort,
  isRoot,
  run,
  type Server,
  serverFolder,
  type ServerOptions,
  startDaemon,
} from './process';

/** Every commit still reaches the operating system, so a killed server loses nothing. */
const NO_FSYNC = [
  '--innodb-flush-log-at-trx-commit=2',
  '--innodb-flush-method=nosync',
  '--innodb-doublewrite=0',
  '--sync-binlog=0',
];

/** Starts MySQL from FLUSHPOINT_MYSQL_BIN or the PATH. */
export async function startMysql({ args = [], port }: ServerOptions = {}): Promise<Server> {
  const program = findProgram('mysqld', 'FLUSHPOINT_MYSQL_BIN', ['/usr/sbin']);
  if (execFileSync(program, ['--version'], { encoding: 'utf8' }).includes('MariaDB'))
    throw new Error(`${program} is MariaDB. Set FLUSHPOINT_MYSQL_BIN to the folder that has MySQL's mysqld.`);
  return start('mysql', program, { port, args: ['--mysqlx=OFF', ...args] }, (common) =>
    run(program, [...common, '--initialize-insecure']),
  );
}

/** Starts MariaDB from FLUSHPOINT_MARIADB_BIN or the PATH. */
export async function startMariadb(options: ServerOptions = {}): Promise<Server> {
  const [program, installer] = ['mariadbd', 'mariadb-install-db'].map((name) =>
    findProgram(name, 'FLUSHPOINT_MARIADB_BIN', ['/usr/sbin']),
  );
  return start('mariadb', program, options, (common) =>
    run(installer, [...common, '--auth-root-authentication-method=normal', '--skip-test-db']),
  );
}

async function start(scheme, program, { args = [], port }: ServerOptions, initialise): Promise<Server> {
  port ??= await freePort();
  const folder = serverFolder();
  // Galera's state transfer runs rsync, which gives up root's rights and could then not write root's files.
  const user = isRoot ? [`--user=${scheme === 'mariadb' ? 'nobody' : 'root'}`] : [];
  // A server that starts deletes the temporary tables that it finds, also those of another server.
  const folders = [`--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`];
  const common = ['--no-defaults', ...user, ...folders, ...NO_FSYNC];

  async function query(sql: string) {
    const connection = await createConnection({ host: '127.0.0.1', port, user: 'root' });
    const [rows] = await connection.query(sql).finally(() => connection.end());
    return rows as any[];
  }

  const address = [`--socket=${join(folder, 'socket')}`, '--bind-address=127.0.0.1', `--port=${port}`];
  const daemon = await startDaemon({
    program,
    args: [...common, ...address, ...args],
    folder,
    prepare: () => initialise(common),
    probe: () => query('SELECT 1'),
  });
  return { ...daemon, url: `${scheme}://root@127.0.0.1:${port}/mysql`, port, folder, query };
}
