import { type DataSource, type EntityTarget, InstanceChecker } from 'typeorm';
import { databaseOf } from '../database/database';
import { driverErrorOf } from '../database/failures';
import { isFromOtherCopy, TWO_COPIES } from '../database/typeorm/copies';
import { ConfigurationError, FlushpointError } from '../errors';
import type { Session } from '../session/session';
import type { TraceEvent } from '../trace/events';
import { withCallerStack } from '../trace/caller-stack';
import { checkOptions, checkTransactionOptions, MANAGER_RULES } from './check-options';
import { currentStatus } from './current';
import { ManagerContext } from './manager-context';
import type { Observer } from './observer';
import type { TransactionManagerOptions, TransactionOptions } from './options';
import { joinPlainTypeorm } from './plain/join-plain-typeorm';
import { warnIfInsidePlain } from './plain/plain-transaction';
import { propagate, statusFor } from './propagation/propagate';
import { suspend } from './propagation/suspension';
import { SessionRepository } from './session-repository';
import type { Callback } from './transaction';

/** The managers that have not been closed. A decorator that names none takes the only one. */
export const openManagers = new Set<TransactionManager>();

/**
 * Runs the transactions of one data source. From the moment it is made, that data source's repositories and
 * queries take part in whichever transaction is current.
 *
 * @example
 * const transactions = new TransactionManager(dataSource, { joinPlainTransactions: true });
 * await transactions.run(async (session) => {
 *   session.persist(Employee, { lastName: 'Frost', salary: 3000 });
 * });
 */
export class TransactionManager {
  readonly #manager: ManagerContext;
  readonly #unwire: () => void;
  #closing: Promise<void> | undefined;

  constructor(
    readonly dataSource: DataSource,
    options: TransactionManagerOptions = {},
  ) {
    if (!InstanceChecker.isDataSource(dataSource)) {
      throw new ConfigurationError(
        'Cannot make a TransactionManager: its first argument has to be a TypeORM DataSource.',
      );
    }
    checkOptions(options, MANAGER_RULES, 'TransactionManager');
    this.#manager = new ManagerContext(databaseOf(dataSource), { ...options });
    if (isFromOtherCopy(dataSource)) this.#manager.warnOnce('TWO_TYPEORM_COPIES', `${TWO_COPIES}.`);
    this.#unwire = joinPlainTypeorm(this.#manager);
    openManagers.add(this);
  }

  /** The unit of work of the current transaction. Outside one this throws `NoTransactionError`. */
  get session(): Session {
    return statusFor(this.#manager, 'the session').transaction.session;
  }

  get isActive(): boolean {
    return currentStatus.statusOf(this.#manager.database)?.isOpen ?? false;
  }

  /**
   * A repository whose results are managed by the session that is current at each call. It can be made once, at any
   * time, and injected.
   *
   * @example
   * const employees = transactions.repository(Employee);
   * await transactions.run(async () => {
   *   (await employees.findOneByOrFail({ lastName: 'Clark' })).salary += 500;
   * });
   */
  repository<Entity extends object>(entity: EntityTarget<Entity>): SessionRepository<Entity> {
    const session = () => statusFor(this.#manager, 'a repository of the session').transaction.session;
    return new SessionRepository(entity, this.dataSource, session);
  }

  /** Runs `work` transactionally. If it began the transaction, that has committed when the promise resolves. */
  run<T>(work: (session: Session) => T | Promise<T>): Promise<T>;
  run<T>(options: TransactionOptions, work: (session: Session) => T | Promise<T>): Promise<T>;
  async run<T>(...args: unknown[]): Promise<T> {
    const work = args.at(-1) as (session: Session) => T | Promise<T>;
    const options = ((args.length > 1 ? args[0] : undefined) ?? {}) as TransactionOptions;
    if (typeof work !== 'function')
      throw new ConfigurationError(
        'Cannot run a transaction: the last argument of run() has to be a function.',
      );
    checkTransactionOptions(options, options.name ?? 'run()');
    const named = { ...options, name: options.name ?? (work.name || 'anonymous') };
    warnIfInsidePlain(this.#manager, named);
    try {
      return await propagate(this.#manager, named, work);
    } catch (error) {
      // The application's own errors are passed on untouched.
      if (error instanceof FlushpointError || driverErrorOf(error)) withCallerStack(error);
      throw (await options.mapError?.(error)) ?? error;
    }
  }

  /**
   * Makes the transaction, or the current savepoint, roll back when it ends. If the method that began it calls
   * this, it then returns normally; if a joined one does, that method gets `UnexpectedRollbackError`.
   */
  setRollbackOnly(): void {
    const status = statusFor(this.#manager, 'setRollbackOnly()');
    if (status.place.isOwner && status.scope === status.place.scope) {
      status.scope.isRollbackRequested = true;
      status.context.tracer.emit({ type: 'rollback-only' });
    } else {
      status.markRollbackOnly();
    }
  }

  /** Runs inside the transaction, ahead of the flush at commit. If it throws, the transaction rolls back. */
  beforeCommit(work: () => unknown): void {
    this.#register('beforeCommit', work);
  }

  /** Runs outside the transaction, before its caller resumes. An error goes to `onError`. */
  afterCommit(work: () => unknown): void {
    this.#register('afterCommit', work);
  }

  /** Runs outside the transaction, before its caller resumes. An error goes to `onError`. */
  afterRollback(work: () => unknown): void {
    this.#register('afterRollback', work);
  }

  /** Runs `work`, and all that it starts, as if there were no transaction. */
  outside<T>(work: () => T): T {
    return suspend(this.#manager.database, work);
  }

  /** Delivers the events of this manager's transactions as they happen. Returns the function that stops that. */
  subscribe(listener: (event: TraceEvent) => unknown): () => void {
    const subscription = (event: TraceEvent) => listener(event);
    this.#manager.listeners.add(subscription);
    return () => {
      this.#manager.listeners.delete(subscription);
    };
  }

  /** @internal */
  observe(observer: Observer): () => void {
    this.#manager.observers.add(observer);
    return () => {
      this.#manager.observers.delete(observer);
    };
  }

  /** Waits until no transaction is open, then gives the data source back as it was. It stays connected. */
  close(): Promise<void> {
    if (this.isActive) {
      return Promise.reject(
        new ConfigurationError(
          'Cannot close a TransactionManager inside a transaction, which it would wait for.',
        ),
      );
    }
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const { running } = this.#manager;
    // Those that are running may begin others, from a callback or with 'requires-new'.
    while (running.size > 0) await Promise.allSettled(running);
    this.#manager.isClosed = true;
    openManagers.delete(this);
    this.#unwire();
  }

  #register(moment: Callback['moment'], work: () => unknown): void {
    if (typeof work !== 'function')
      throw new ConfigurationError(`Cannot use ${moment}(): its argument has to be a function.`);
    const { transaction, scope } = statusFor(this.#manager, `${moment}()`);
    transaction.callbacks.push({ moment, scope, work });
  }
}
