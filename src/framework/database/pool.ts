import type { DataSource, QueryRunner } from 'typeorm';
import { Connection, type ConnectionSource } from './connection';
import type { BeginSettings, Dialect } from './dialects/dialect';
import { Lock } from './lock';
import { within } from './within';

type Patience = BeginSettings['patience'];

/** The data source's own connections: the driver's pool, or a queue for SQLite's only one. */
export function poolOf(dataSource: DataSource, dialect: Dialect): ConnectionSource {
  const lock = new Lock();
  const newRunner = () => {
    const runner = dataSource.driver.createQueryRunner('master');
    if (!(runner as Partial<QueryRunner>).manager) dataSource.createEntityManager(runner);
    return runner;
  };

  async function queue(patience: Patience) {
    if (!lock.tryAcquire()) await lock.acquire(patience);
    return new Connection(newRunner(), dialect, () => {
      lock.release();
    });
  }

  async function borrow(patience: Patience) {
    const runner = newRunner();
    await connectWithin(runner, runner.connect(), patience);
    return new Connection(runner, dialect, () => runner.release());
  }

  return { isShared: dialect.singleConnection, acquire: dialect.singleConnection ? queue : borrow };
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
