import type { EventEmitter } from 'node:events';
import type { DataSource, QueryRunner, ReplicationMode } from 'typeorm';
import { Connection, type ConnectionSource } from './connection';
import type { BeginSettings, Dialect } from './dialects/dialect';
import { Lock } from './lock';
import { Replicas } from './replicas';
import { within } from './within';

type Patience = BeginSettings['patience'];

/** The data source's own connections: the driver's pool, or a queue for SQLite's only one. */
export function poolOf(dataSource: DataSource, dialect: Dialect): ConnectionSource {
  const lock = new Lock();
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
    const client = (await connectWithin(runner, runner.connect(), patience)) as EventEmitter;
    const giveBack = () => {
      client.off('error', connection.lose);
      return runner.release();
    };
    const connection: Connection = new Connection(runner, dialect, giveBack, mode === 'slave');
    client.on('error', connection.lose);
    return connection;
  }

  if (dialect.singleConnection) return { isShared: true, acquire: queue };
  const { replication } = dataSource.options as { replication?: { slaves?: readonly unknown[] } };
  const replicas = replication?.slaves?.length
    ? new Replicas((patience) => borrow(patience, 'slave'))
    : undefined;
  return { isShared: false, acquire: borrow, replicas };
}

/** The drivers cannot withdraw a request, so a connection that comes too late is handed straight back. */
export function connectWithin(
  runner: QueryRunner,
  connecting: Promise<unknown>,
  patience: Patience,
): Promise<unknown> {
  return within(patience.milliseconds, connecting, () => {
    connecting.then(() => Object.assign(runner, { isReleased: false }).release()).catch(() => undefined);
    throw patience.expired();
  });
}
