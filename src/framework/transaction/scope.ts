import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import type { Patience } from '../database/lock';
import { AcquireTimeoutError } from '../errors';
import { affects } from '../flush/auto-flush';
import type { Cause } from '../flush/cause';
import { describeChanges } from '../flush/describe';
import { fateOf } from '../flush/fate';
import { findChanges } from '../flush/find-changes';
import { flush } from '../flush/flush';
import type { FlushMode } from '../flush-mode';
import { type Call, type Delegation, type Purpose, WITHIN_FLUSH } from '../session/call';
import type { IdentityMap } from '../session/identity-map';
import { unsettledPromises } from '../session/lazy-relations';
import type { Session } from '../session/session';
import { CallSite } from '../trace/call-site';
import type { Change, EventBody } from '../trace/events';
import { summariseError } from '../trace/plain-value';
import { statementEvent } from '../trace/statement-event';
import type { Boundary } from './boundary';
import { Context } from './context';
import { joinedRunner } from './plain/joined-runner';
import type { Transaction } from './transaction';
import { Turn } from './turn';

export const context = new Context<Scope>();

interface Traits {
  readonly transaction: Transaction;
  readonly session: Session;
  readonly boundary: Boundary;
  readonly turn: Turn;
  readonly name: string;
  readonly depth: number;
  readonly flushMode: FlushMode;
  readonly autoFlush: boolean;
  /** Whether this is the method that began the transaction or set the savepoint. */
  readonly isOwner: boolean;
}

/** One method's view of a transaction. It never changes: a method that sees things differently gets its own. */
export class Scope implements Call {
  readonly transaction: Transaction;
  readonly name: string;
  readonly database: Database;
  readonly objects: IdentityMap;
  readonly readOnly: boolean;
  readonly flushMode: FlushMode;

  constructor(readonly traits: Traits) {
    this.transaction = traits.transaction;
    this.name = traits.name;
    this.database = traits.transaction.database;
    this.objects = traits.transaction.objects;
    this.readOnly = traits.transaction.traits.readOnly;
    this.flushMode = this.readOnly ? 'manual' : traits.flushMode;
  }

  get boundary(): Boundary {
    return this.traits.boundary.live;
  }

  /** The scope that is running in this one's transaction. A session or a runner may be used from any of them. */
  get current(): Scope {
    return context.find(this.database, ({ transaction }) => transaction === this.transaction) ?? this;
  }

  get isOpen(): boolean {
    return this.transaction.isOpenFor(this.traits.boundary);
  }

  get isTraced(): boolean {
    return this.transaction.host.listeners.size > 0;
  }

  get isBesideSavepoint(): boolean {
    const innermost = this.transaction.savepoints.at(-1);
    return innermost !== undefined && !this.boundary.isWithin(innermost);
  }

  get flushesBeforeQueries(): boolean {
    return this.traits.autoFlush && (this.flushMode === 'auto' || this.flushMode === 'always');
  }

  with(changes: Partial<Traits>): Scope {
    return new Scope({ ...this.traits, ...changes });
  }

  /** Makes this the current scope for `work` and all that it starts. */
  enter<T>(work: () => T): T {
    const frame = context.frameOf(this.database);
    const isSwitch = frame?.scope?.isOpen && frame.scope.transaction !== this.transaction;
    return context.run(this.database, { scope: this, suspended: isSwitch ? frame : frame?.suspended }, work);
  }

  assertOpen(): void {
    this.transaction.assertOpenFor(this.traits.boundary, this.name);
  }

  /** Makes sure that the transaction, or the savepoint that this method runs in, rolls back. */
  doom(error?: unknown): void {
    const { boundary } = this;
    if (boundary.failure || !this.isOpen) return;
    boundary.failure = { error, method: this.name };
    if (!this.traits.isOwner)
      this.emit({ type: 'rollback-only', ...(error !== undefined && { error: summariseError(error) }) });
  }

  emit(event: EventBody): void {
    if (this.isTraced)
      this.transaction.host.emit({
        ...event,
        transaction: this.transaction.id,
        name: this.name,
        depth: this.traits.depth,
      });
  }

  callSite(): CallSite | undefined {
    return this.isTraced ? new CallSite() : undefined;
  }

  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      this.assertOpen();
      const turn = this.traits.turn.live;
      if (!turn.lock.tryAcquire()) await turn.lock.acquire(this.#patience());
      try {
        if (turn.isOver) continue;
        this.assertOpen();
        return await work();
      } finally {
        turn.lock.release();
      }
    }
  }

  async delegate<T>(work: (inner: Scope) => Promise<T>, options: Delegation = {}): Promise<T> {
    const turn = new Turn(this.traits.turn.live, options.isFlushing);
    const inner = this.with({ turn, autoFlush: options.autoFlush ?? this.traits.autoFlush });
    try {
      return await inner.enter(() => work(inner));
    } finally {
      // A branch that the work left behind may be in the middle of a statement.
      if (!turn.lock.tryAcquire()) await turn.lock.acquire(this.#patience());
      turn.isOver = true;
      turn.lock.release();
    }
  }

  async query(statement: Statement, purpose: Purpose): Promise<Result> {
    if (!purpose.isByKey && this.flushesBeforeQueries && this.objects.tables.size > 0)
      await this.flushFor(purpose);
    try {
      const result = await this.send(statement);
      if (this.isTraced) this.emit(statementEvent(statement, { summary: purpose.summary?.() }));
      // The rows may be those of a transaction that has rolled back meanwhile.
      if (!this.isOpen) this.assertOpen();
      return result;
    } catch (error) {
      if (this.isTraced && this.isOpen)
        this.emit(statementEvent(statement, { summary: purpose.summary?.(), failure: { error } }));
      throw error;
    }
  }

  send(statement: Statement): Promise<Result> {
    const send = () => this.transaction.send(statement, this.traits.boundary, this.name);
    // A query subscriber may use a repository, which would wait for the very statement that it hears of.
    const isHeard = this.database.dataSource.subscribers.some(
      (subscriber) => 'beforeQuery' in subscriber || 'afterQuery' in subscriber,
    );
    return isHeard ? this.delegate(send, WITHIN_FLUSH) : send();
  }

  /** In turn: the automatic flush. */
  async flushFor(query: Purpose): Promise<void> {
    // A lazy relation that was given a resolved promise shows its value a tick later.
    await Promise.resolve();
    if (this.flushMode === 'always' || !query.tables || affects(this, query.tables))
      await this.flushInTurn({ reason: 'query', query });
  }

  async flush(): Promise<void> {
    if (this.traits.turn.live.isFlushing) return;
    await Promise.allSettled(unsettledPromises(this.objects));
    await this.inTurn(() => this.flushInTurn({ reason: 'explicit' }));
  }

  /** Some of a failed flush may have been written, so it dooms the transaction even if its error is caught. */
  async flushInTurn(cause: Cause, changes = findChanges(this.objects, this.database)): Promise<void> {
    if (this.traits.turn.live.isFlushing) return;
    try {
      await flush(this, cause, changes);
    } catch (error) {
      this.doom(error);
      throw error;
    }
  }

  runner(purpose: Purpose = {}): QueryRunner {
    return joinedRunner(this, purpose);
  }

  withoutAutoFlush<T>(work: () => T): T {
    return this.with({ autoFlush: false }).enter(work);
  }

  pendingChanges(): Change[] {
    return describeChanges(findChanges(this.objects, this.database));
  }

  fateOf(entity: object): 'insert' | 'delete' | undefined {
    return fateOf(this, entity);
  }

  amend(action: () => void): void {
    action();
    for (const savepoint of this.transaction.savepoints) {
      if (!this.boundary.isWithin(savepoint)) savepoint.amendments.push(action);
    }
  }

  /** A wait for the turn goes on for as long as the transaction is getting somewhere. */
  #patience(): Patience {
    const { transaction } = this;
    let seen = transaction.statementCount;
    return {
      milliseconds: transaction.host.acquireTimeout,
      expired: () => {
        const isMoving = transaction.connection.isBusy || transaction.statementCount > seen;
        seen = transaction.statementCount;
        if (isMoving) return undefined;
        return new AcquireTimeoutError(
          `Cannot go on with ${this.name}: another branch of its transaction kept the connection, unused, for all of acquireTimeout. ` +
            'A nested call must not wait for work outside it, and a stream has to be read to its end.',
        );
      },
    };
  }
}
