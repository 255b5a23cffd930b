import type { Readable } from 'node:stream';
import type { DataSource, QueryRunner } from 'typeorm';
import type { Result, Statement } from '../connection';
import type { Isolation } from '../dialects/dialect';

/** Where a stand-in runner sends its work. */
export interface RunnerDelegate {
  readonly isInTransaction: boolean;
  /** Whether the runner has started one that it shares with nobody. */
  readonly hasOwnTransaction: boolean;
  /** TypeORM's `QueryRunner.data`, which subscribers use to share state within a transaction. */
  readonly data?: object;
  query(statement: Statement, origin: 'builder' | 'raw'): Promise<Result>;
  /** Lends the real runner until the stream has ended. */
  stream(open: (runner: QueryRunner) => Promise<Readable>): Promise<Readable>;
  /** The driver's own connection. */
  connect(): Promise<unknown>;
  start(isolation?: Isolation): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  release(): Promise<void>;
}

const delegates = new WeakMap<QueryRunner, RunnerDelegate>();

export const delegateOf = (runner: QueryRunner): RunnerDelegate | undefined => delegates.get(runner);

type RunnerClass = new (driver: unknown, mode: 'master') => QueryRunner;

/**
 * A query runner of the driver's own class that has no connection. Everything that TypeORM does with a database
 * ends in a runner's `query`, so this is all it takes to send repositories and builders somewhere else.
 */
export function standInRunner(dataSource: DataSource, delegate: RunnerDelegate): QueryRunner {
  const { driver } = dataSource;
  const runner = new (driver.createQueryRunner('master').constructor as RunnerClass)(driver, 'master');

  async function announced(event: 'Start' | 'Commit' | 'Rollback', work: () => Promise<void>) {
    // Within somebody else's transaction it is only a savepoint.
    if (delegate.isInTransaction && !delegate.hasOwnTransaction) return work();
    await runner.broadcaster.broadcast(`BeforeTransaction${event}`);
    await work();
    await runner.broadcaster.broadcast(`AfterTransaction${event}`);
  }

  Object.defineProperty(runner, 'isTransactionActive', { get: () => delegate.isInTransaction });
  Object.assign(runner, {
    data: delegate.data ?? runner.data,
    // Builders ask for the structured result; `query()` on a manager or a repository does not.
    async query(sql: string, parameters?: unknown[], structured = false) {
      const result = await delegate.query({ sql, parameters }, structured ? 'builder' : 'raw');
      return structured ? result : result.raw;
    },
    stream: (...args: Parameters<QueryRunner['stream']>) => delegate.stream((real) => real.stream(...args)),
    connect: () => delegate.connect(),
    startTransaction: (isolation?: Isolation) => announced('Start', () => delegate.start(isolation)),
    commitTransaction: () => announced('Commit', () => delegate.commit()),
    rollbackTransaction: () => announced('Rollback', () => delegate.rollback()),
    release: () => delegate.release(),
  });
  delegates.set(runner, delegate);
  dataSource.createEntityManager(runner);
  return runner;
}

/** Makes TypeORM leave this runner alone: a lazy relation that was loaded through it then gets a new one. */
export function retire(runner: QueryRunner): void {
  Object.assign(runner, { isReleased: true });
}
