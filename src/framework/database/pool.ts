import type { EventEmitter } from 'node:events';
import type { DataSource, QueryRunner, ReplicationMode } from 'typeorm';
import { Connection, type ConnectionSource } from './connection';
import type { BeginSettings, Dialect, DriverError } from './dialects/dialect';
import { isWrongServer, kindOf, noteConnectError } from './failures';
import { Mutex } from './mutex';
import { Replicas } from './replicas';
import { withTimeout } from './with-timeout';

type Patience = BeginSettings['patience'];

/** The data source's own connections: the driver's pool, or a queue for SQLite's only one. */
export function poolOf(dataSource: DataSource, dialect: Dialect): ConnectionSource {
  const lock = new Mutex();
  const newRunner = (mode: ReplicationMode) => {
    const runner = dataSource.driver.createQueryRunner(mode);
    if (!(runner as Partial<QueryRunner>).manager) dataSource.createEntityManager(runner);
    return runner;
  };

  async function queue(patience: Patience) {
    if (!lock.tryAcquire()) await lock.acquire(patience);
    return new Connection(newRunner('master'), dialect, () => {
      lock.release();
    });
  }

  async function borrow(patience: Patience, mode: ReplicationMode = 'master') {
    const runner = newRunner(mode);
    const client = (await connectWithin(
      runner,
      noting(runner.connect(), dialect, mode),
      patience,
    )) as EventEmitter;
    const hear = (notice: DriverError) => {
      const reason = dialect.farewellIn?.(notice);
      if (reason) connection.lose(reason);
    };
    const giveBack = () => {
      client.off('error', connection.lose).off('notice', hear);
      return runner.release();
    };
    const connection: Connection = new Connection(runner, dialect, giveBack, mode === 'slave');
    client.on('error', connection.lose).on('notice', hear);
    return connection;
  }

  if (dialect.singleConnection) return { isShared: true, acquire: queue };
  const { replication } = dataSource.options as { replication?: { slaves?: readonly unknown[] } };
  const count = replication?.slaves?.length;
  const replicas = count ? new Replicas(count, (patience) => borrow(patience, 'slave')) : undefined;
  return { isShared: false, acquire: borrow, replicas };
}

/**
 * Looks after a runner that TypeORM uses outside any transaction. Its wait for a connection, which the drivers' pools
 * leave unbounded, gets a bound, and a connection to a server that no longer serves leaves the pool.
 */
export function supervise(runner: QueryRunner, dialect: Dialect, patience: () => Patience): QueryRunner {
  const [connect, query, release] = [
    runner.connect.bind(runner),
    runner.query.bind(runner),
    runner.release.bind(runner),
  ];
  const mode = runner.getReplicationMode();
  let connecting: Promise<unknown> | undefined;
  let isAstray = false;
  return Object.assign(runner, {
    connect: () => (connecting ??= connectWithin(runner, noting(connect(), dialect, mode), patience())),
    query: (...args: Parameters<QueryRunner['query']>) =>
      query(...args).catch((error: unknown) => {
        isAstray ||= isWrongServer(kindOf(error, dialect), { readOnly: mode === 'slave' });
        throw error;
      }),
    release: () =>
      isAstray && !runner.isReleased ? dialect.discard(runner).then(release, release) : release(),
  });
}

function noting(connecting: Promise<unknown>, dialect: Dialect, mode: ReplicationMode): Promise<unknown> {
  connecting.catch((error: unknown) => {
    noteConnectError(error);
    dialect.readmit?.(mode);
  });
  return connecting;
}

/** The drivers cannot withdraw a request, so a connection that comes too late is handed straight back. */
export function connectWithin(
  runner: QueryRunner,
  connecting: Promise<unknown>,
  patience: Patience,
): Promise<unknown> {
  return withTimeout(patience.milliseconds, connecting, () => {
    connecting.then(() => Object.assign(runner, { isReleased: false }).release()).catch(() => undefined);
    throw patience.expired();
  });
}
