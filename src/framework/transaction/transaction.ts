import type { Connection, Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import { isRead } from '../database/sql/statement-kind';
import { noteSource } from '../database/violations/source';
import { TransactionEndedError, TransactionTimeoutError } from '../errors';
import { IdentityMap } from '../objects/identity-map';
import type { ConnectionUse } from '../session/connection-queue';
import type { SessionContext } from '../session/context';
import { manageLazyRelations } from '../session/load/lazy-relations';
import type { Session } from '../session/session';
import { UnitOfWork } from '../session/unit-of-work';
import { CallSite } from '../trace/call-site';
import { RollbackScope, type Failure } from './rollback-scope';
import type { ManagerContext } from './manager-context';
import type { FlushObserver } from './observer';

/** `lost`: the database gave the transaction up, and its owner has yet to find out. */
export type State = 'open' | 'lost' | 'committing' | 'committed' | 'rolled-back' | 'unknown';

export interface Callback {
  readonly moment: 'beforeCommit' | 'afterCommit' | 'afterRollback';
  readonly scope: RollbackScope;
  readonly work: () => unknown;
}

export interface TransactionDefinition {
  readonly name: string;
  readonly readOnly: boolean;
  readonly isImplicit: boolean;
  readonly timeout: number | undefined;
  readonly startedAt: number;
  readonly flushObservers: readonly FlushObserver[];
}

const ENDINGS: Record<Exclude<State, 'open'>, string> = {
  lost: 'was given up by the database after an error',
  committing: 'is committing',
  committed: 'has committed',
  'rolled-back': 'has rolled back',
  unknown: 'has lost its connection',
};

let count = 0;

/** One physical transaction: a connection, the objects that were read through it, and how it stands. */
export class Transaction implements ConnectionUse {
  readonly id = ++count;
  readonly database: Database;
  readonly objects: IdentityMap;
  readonly root: RollbackScope;
  readonly session: Session;
  readonly callbacks: Callback[] = [];
  /** What TypeORM's subscribers know as `queryRunner.data`. */
  readonly data = {};

  state: State = 'open';
  /** Settles when COMMIT has had its answer. */
  committing: Promise<unknown> | undefined;
  /** On PostgreSQL: the error after which only a rollback, to a savepoint or altogether, is accepted. */
  abortedBy: Failure | undefined;
  statementCount = 0;
  /** The statements that succeeded and may have written. */
  writeCount = 0;
  /** A stream, or the driver's own connection, was handed out, so a statement may have failed unnoticed. */
  mayHaveUnseenFailure = false;

  #hasExpired = false;

  constructor(
    readonly manager: ManagerContext,
    readonly connection: Connection,
    readonly definition: TransactionDefinition,
    /** The method that is running in it. */
    current: () => SessionContext,
  ) {
    this.database = manager.database;
    this.objects = new IdentityMap((entry) => {
      manageLazyRelations(entry, current);
    });
    this.session = new UnitOfWork(current);
    this.root = new RollbackScope(definition.name);
  }

  get acquireTimeout(): number {
    return this.manager.acquireTimeout;
  }

  get isBusy(): boolean {
    return this.connection.isBusy;
  }

  /** A synchronous driver can keep the timer from firing, so the clock is asked as well. */
  get isOverdue(): boolean {
    const { timeout, startedAt } = this.definition;
    return timeout !== undefined && (this.#hasExpired || performance.now() - startedAt >= timeout);
  }

  /** Code that never asked for a transaction must not be told that one has ended. */
  get isForgotten(): boolean {
    return this.definition.isImplicit && this.state !== 'open' && this.state !== 'lost';
  }

  expire(): void {
    this.#hasExpired = true;
    this.state = 'rolled-back';
  }

  isOpenFor(scope: RollbackScope): boolean {
    return this.state === 'open' && !scope.undone;
  }

  assertOpenFor(scope: RollbackScope, method: string): void {
    if (!this.isOpenFor(scope)) throw this.endedError(scope, method);
    if (this.isOverdue) throw timeoutError(this.definition);
  }

  endedError(scope: RollbackScope, method: string, line = new CallSite().place): TransactionEndedError {
    const what =
      this.state === 'open'
        ? `the savepoint of ${scope.undone?.name ?? method} has rolled back`
        : `the transaction of ${this.definition.name} ${ENDINGS[this.state]}`;
    const advice =
      this.state === 'lost'
        ? 'Let the error end the method'
        : "Await this work before the method ends, or give it outside() or 'requires-new'";
    const failure = (scope.undone ?? this.root).failure;
    return new TransactionEndedError(
      `Cannot go on with ${method}${line ? ` at ${line}` : ''}: ${what}. ${advice}.`,
      failure && { cause: failure.error },
    );
  }

  /** Sends a statement for a method, and learns from a failure what is left of the transaction. */
  async send(statement: Statement, scope: RollbackScope, method: string): Promise<Result> {
    this.assertOpenFor(scope, method);
    this.statementCount++;
    try {
      const result = await this.connection.send(statement);
      if (!isRead(statement.sql)) this.writeCount++;
      if (this.abortedBy && /^\s*ROLLBACK\b/i.test(statement.sql)) this.abortedBy = undefined;
      return result;
    } catch (error) {
      noteSource(error, this.database.dataSource);
      await this.#assess({ error, method });
      throw error;
    }
  }

  async #assess(failure: Failure): Promise<void> {
    if (this.state !== 'open') return;
    const damage = await this.connection.damageAfter(failure.error);
    if (damage === 'savepoint') this.abortedBy ??= failure;
    if (damage === 'transaction') this.lose(failure);
  }

  lose(failure: Failure): void {
    if (this.state !== 'open') return;
    this.state = 'lost';
    this.root.failure ??= failure;
  }
}

export function timeoutError({
  name,
  timeout,
}: Pick<TransactionDefinition, 'name' | 'timeout'>): TransactionTimeoutError {
  return new TransactionTimeoutError(
    `Cannot finish ${name} within its timeout of ${String(timeout)} ms, so it was rolled back. Make it shorter, or raise \`timeout\`.`,
  );
}
