import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import { assertSameGeneration } from '../database/typeorm/copies';
import { type RunnerDelegate, standInRunner } from '../database/typeorm/stand-in-runner';
import type { ChangeSet } from '../flush/find/change-set';
import type { EnclosingTransaction, QueryInfo, SessionContext, SessionSettings } from '../session/context';
import type { CallSite } from '../trace/call-site';
import type { FlushReason } from '../trace/events';
import { summariseError } from '../trace/plain-value';
import { Tracer } from '../trace/tracer';
import { currentStatus } from './current';
import { JoinedDelegate } from './plain/joined-runner';
import type { RollbackScope } from './rollback-scope';
import type { Transaction } from './transaction';

/** A method's place in a transaction. */
export interface Place {
  readonly name: string;
  readonly scope: RollbackScope;
  readonly depth: number;
  /** Whether this is the method that began the transaction or set the savepoint. */
  readonly isOwner: boolean;
}

/** One method's view of a transaction. It never changes: a method that sees things differently gets its own. */
export class TransactionStatus implements EnclosingTransaction {
  readonly context: SessionContext;

  constructor(
    readonly transaction: Transaction,
    readonly place: Place,
    { flushMode, autoFlush, queue, checkpoints }: SessionSettings,
  ) {
    const { id, database, objects, manager, definition } = transaction;
    const { name, depth } = place;
    this.context = {
      method: name,
      readOnly: definition.readOnly,
      flushMode: definition.readOnly ? 'manual' : flushMode,
      autoFlush,
      queue,
      checkpoints,
      database,
      objects,
      tracer: new Tracer(manager, { transaction: id, name, depth }),
      transaction: this,
    };
  }

  get scope(): RollbackScope {
    return this.place.scope.live;
  }

  /** The status that is running in this one's transaction. A session or a runner may be used from any of them. */
  get current(): TransactionStatus {
    const { transaction } = this;
    return currentStatus.find(transaction.database, (other) => other.transaction === transaction) ?? this;
  }

  get isOpen(): boolean {
    return this.transaction.isOpenFor(this.place.scope);
  }

  /** The status of a method that this one calls. */
  inner(place: Omit<Place, 'depth'>, settings: Partial<SessionSettings>): TransactionStatus {
    const depth = this.place.depth + 1;
    return new TransactionStatus(this.transaction, { ...place, depth }, { ...this.context, ...settings });
  }

  /** Makes this the current status for `work` and all that it starts. */
  enter<T>(work: () => T): T {
    const { database } = this.transaction;
    const frame = currentStatus.frameOf(database);
    const isSwitch = frame?.status?.isOpen && frame.status.transaction !== this.transaction;
    return currentStatus.run(
      database,
      { status: this, suspended: isSwitch ? frame : frame?.suspended },
      work,
    );
  }

  runWith<T>(settings: Partial<SessionSettings>, work: (inner: SessionContext) => T): T {
    const status = new TransactionStatus(this.transaction, this.place, { ...this.context, ...settings });
    return status.enter(() => work(status.context));
  }

  assertOpen(): void {
    this.transaction.assertOpenFor(this.place.scope, this.place.name);
  }

  send(statement: Statement): Promise<Result> {
    return this.transaction.send(statement, this.place.scope, this.place.name);
  }

  /** Makes sure that the transaction, or the savepoint that this method runs in, rolls back. */
  markRollbackOnly(error?: unknown): void {
    const { scope, place, context } = this;
    if (scope.failure || !this.isOpen) return;
    scope.failure = { error, method: place.name };
    if (!place.isOwner)
      context.tracer.emit({
        type: 'rollback-only',
        ...(error !== undefined && { error: summariseError(error) }),
      });
  }

  /** Runs the writes of a flush, in sight of the manager's observers. */
  observeFlush(reason: FlushReason, changes: ChangeSet, write: () => Promise<void>): Promise<void> {
    return this.transaction.definition.flushObservers.reduce<typeof write>(
      (inner, observer) => () => observer(reason, changes, inner),
      write,
    )();
  }

  /** A runner for the session's own query builders. */
  runner(info: QueryInfo = {}): QueryRunner {
    assertSameGeneration(this.transaction.database.dataSource);
    return this.#runnerFor(new JoinedDelegate(this, info));
  }

  /** A runner for the user's own TypeORM code, to which `lateWork` applies. */
  plainRunner(info?: QueryInfo, site?: CallSite): QueryRunner {
    return this.#runnerFor(this.plainDelegate(info, site));
  }

  plainDelegate(info: QueryInfo = {}, site?: CallSite): RunnerDelegate {
    return new JoinedDelegate(this, info, { site });
  }

  #runnerFor(delegate: RunnerDelegate): QueryRunner {
    return standInRunner(this.transaction.database.dataSource, delegate, { retiresOnRelease: true });
  }
}
