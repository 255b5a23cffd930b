import type { Readable } from 'node:stream';
import type { DataSource, Driver, QueryRunner } from 'typeorm';
import type { Result, Statement } from '../connection';
import type { Isolation } from '../dialects/dialect';

export type OpenStream = (runner: QueryRunner) => Promise<Readable>;

/** Where a stand-in runner sends its work. */
export interface RunnerDelegate {
  readonly isInTransaction: boolean;
  /** Whether the runner has started one that it shares with nobody. */
  readonly hasOwnTransaction: boolean;
  /** TypeORM's `QueryRunner.data`, which subscribers use to share state within a transaction. */
  readonly data?: object;
  query(statement: Statement, origin: 'builder' | 'raw'): Promise<Result>;
  /** Lends the real runner until the stream has ended. */
  stream(open: OpenStream): Promise<Readable>;
  /** The driver's own connection. */
  connect(): Promise<unknown>;
  start(isolation?: Isolation): Promise<void>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  release(): Promise<void>;
}

const DELEGATE = Symbol('delegate');

type RunnerClass = new (driver: Driver, mode: 'master') => Pick<QueryRunner, 'broadcaster' | 'data'>;
type StandInClass = new (driver: Driver, delegate: RunnerDelegate, retires: boolean) => object;

const classes = new WeakMap<Driver, StandInClass>();

export const delegateOf = (runner: QueryRunner) => (runner as { [DELEGATE]?: RunnerDelegate })[DELEGATE];

/**
 * A query runner of the driver's own class that has no connection. Everything that TypeORM does with a database
 * ends in a runner's `query`, so this is all it takes to send repositories and builders somewhere else.
 */
export function standInRunner(
  dataSource: DataSource,
  delegate: RunnerDelegate,
  { retiresOnRelease = false } = {},
): QueryRunner {
  const { driver } = dataSource;
  let StandIn = classes.get(driver);
  if (!StandIn) {
    StandIn = standInFor(driver.createQueryRunner('master').constructor as RunnerClass);
    classes.set(driver, StandIn);
  }
  const runner = new StandIn(driver, delegate, retiresOnRelease) as QueryRunner;
  dataSource.createEntityManager(runner);
  return runner;
}

/** Makes TypeORM leave this runner alone: a lazy relation that was loaded through it then gets a new one. */
export function retire(runner: object): void {
  (runner as { isReleased: boolean }).isReleased = true;
}

/** Every call of a repository makes a runner, so the methods are shared and not made anew for each. */
function standInFor(DriverRunner: RunnerClass): StandInClass {
  return class StandInRunner extends DriverRunner {
    readonly [DELEGATE]: RunnerDelegate;
    readonly #retiresOnRelease: boolean;

    constructor(driver: Driver, delegate: RunnerDelegate, retiresOnRelease: boolean) {
      super(driver, 'master');
      this[DELEGATE] = delegate;
      this.#retiresOnRelease = retiresOnRelease;
      this.data = delegate.data ?? this.data;
    }

    get isTransactionActive(): boolean {
      return this[DELEGATE].isInTransaction;
    }

    set isTransactionActive(_: boolean) {
      // TypeORM's constructor assigns it.
    }

    // Builders ask for the structured result; `query()` on a manager or a repository does not.
    query(sql: string, parameters?: unknown[], structured = false): Promise<unknown> {
      const result = this[DELEGATE].query({ sql, parameters }, structured ? 'builder' : 'raw');
      return structured ? result : result.then(({ raw }) => raw);
    }

    stream(...args: Parameters<QueryRunner['stream']>) {
      return this[DELEGATE].stream((real) => real.stream(...args));
    }

    connect() {
      return this[DELEGATE].connect();
    }

    startTransaction(isolation?: Isolation) {
      return this.#announced('Start', () => this[DELEGATE].start(isolation));
    }

    commitTransaction() {
      return this.#announced('Commit', () => this[DELEGATE].commit());
    }

    rollbackTransaction() {
      return this.#announced('Rollback', () => this[DELEGATE].rollback());
    }

    release() {
      if (this.#retiresOnRelease) retire(this);
      return this[DELEGATE].release();
    }

    async #announced(event: 'Start' | 'Commit' | 'Rollback', work: () => Promise<void>) {
      const { isInTransaction, hasOwnTransaction } = this[DELEGATE];
      // Within somebody else's transaction it is only a savepoint.
      if (isInTransaction && !hasOwnTransaction) return work();
      await this.broadcaster.broadcast(`BeforeTransaction${event}`);
      await work();
      await this.broadcaster.broadcast(`AfterTransaction${event}`);
    }
  };
}
