import type { Readable } from 'node:stream';
import type { DataSource, QueryRunner } from 'typeorm';
import type { Result, Statement } from '../connection';
import type { Isolation } from '../dialects/dialect';

/** Where a stand-in runner sends its work. */
export interface Route {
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

const routes = new WeakMap<QueryRunner, Route>();

export const routeOf = (runner: QueryRunner): Route | undefined => routes.get(runner);

type RunnerClass = new (driver: unknown, mode: 'master') => QueryRunner;

/**
 * A query runner of the driver's own class that has no connection. Everything that TypeORM does with a database
 * ends in a runner's `query`, so this is all it takes to send repositories and builders down another route.
 */
export function standInRunner(dataSource: DataSource, route: Route): QueryRunner {
  const { driver } = dataSource;
  const runner = new (driver.createQueryRunner('master').constructor as RunnerClass)(driver, 'master');

  async function announced(event: 'Start' | 'Commit' | 'Rollback', work: () => Promise<void>) {
    // Within somebody else's transaction it is only a savepoint.
    if (route.isInTransaction && !route.hasOwnTransaction) return work();
    await runner.broadcaster.broadcast(`BeforeTransaction${event}`);
    await work();
    await runner.broadcaster.broadcast(`AfterTransaction${event}`);
  }

  Object.defineProperty(runner, 'isTransactionActive', { get: () => route.isInTransaction });
  Object.assign(runner, {
    data: route.data ?? runner.data,
    // Builders ask for the structured result; `query()` on a manager or a repository does not.
    async query(sql: string, parameters?: unknown[], structured = false) {
      const result = await route.query({ sql, parameters }, structured ? 'builder' : 'raw');
      return structured ? result : result.raw;
    },
    stream: (...args: Parameters<QueryRunner['stream']>) => route.stream((real) => real.stream(...args)),
    connect: () => route.connect(),
    startTransaction: (isolation?: Isolation) => announced('Start', () => route.start(isolation)),
    commitTransaction: () => announced('Commit', () => route.commit()),
    rollbackTransaction: () => announced('Rollback', () => route.rollback()),
    release: () => route.release(),
  });
  routes.set(runner, route);
  dataSource.createEntityManager(runner);
  return runner;
}

/** Makes TypeORM leave this runner alone: a lazy relation that was loaded through it then gets a new one. */
export function retire(runner: QueryRunner): void {
  Object.assign(runner, { isReleased: true });
}
