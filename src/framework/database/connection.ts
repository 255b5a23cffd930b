import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { QueryFailedError, type QueryRunner } from 'typeorm';
import type { BeginSettings, Cleanup, Damage, Dialect } from './dialects/dialect';
import { driverErrorOf, isConflict, isWrongServer, kindOf, withCause } from './failures';
import type { Replicas } from './replicas';
import { withTimeout } from './with-timeout';

export type Row = Record<string, unknown>;

export interface Statement {
  readonly sql: string;
  readonly parameters?: unknown[];
  /** The last chance to read which row it was, when the server has ended the transaction over a stale one. */
  readonly onStaleRow?: (read: (statement: Statement) => Promise<Result>) => Promise<void>;
}

/** TypeORM's structured result. */
export interface Result {
  readonly records: Row[];
  readonly affected?: number;
  readonly raw: unknown;
}

/** Where a transaction gets its connection. */
export interface ConnectionSource {
  /** Whether all users take turns on one connection, so that plain TypeORM calls have to queue too. */
  readonly isShared: boolean;
  readonly replicas?: Replicas;
  acquire(patience: BeginSettings['patience']): Promise<Connection>;
}

/** How long an interrupted statement gets to end before its connection is given up. */
const GRACE = 2000;
/** The pause before an interrupt is asked for again. */
const REPEAT_AFTER = 100;

/** A connection on loan. Statements go through TypeORM's runner, so that its logging and subscribers see them. */
export class Connection {
  /** More than one only while a query subscriber sends a statement in the middle of another. */
  readonly #running = new Set<Promise<unknown>>();
  #stream: Readable | undefined;
  #cleanup: Cleanup | undefined;
  #isSuspect = false;
  #access = { readOnly: false };
  /** Why the server, or the network, has ended the connection. */
  #loss: Error | undefined;
  #isCommitSent = false;

  constructor(
    readonly runner: QueryRunner,
    protected readonly dialect: Dialect,
    private readonly giveBack: () => Promise<void> | void,
    readonly isReplica = false,
  ) {}

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  /** Hears the driver's `error` event. Between two statements that is the only place where a reason shows. */
  readonly lose = (reason: Error): void => {
    this.#loss ??= reason;
    this.#isSuspect = true;
  };

  send({ sql, parameters, onStaleRow }: Statement): Promise<Result> {
    if (this.#loss) return Promise.reject(withCause(new QueryFailedError(sql, parameters, this.#loss)));
    const sent = this.runner.query(sql, parameters, true);
    if (!onStaleRow) return this.#occupy(sent);
    return this.#occupy(
      sent.catch(async (error: unknown) => {
        if (kindOf(error, this.dialect) === 'stale-row')
          await onStaleRow((statement) => this.send(statement)).catch(() => undefined);
        throw error;
      }),
    );
  }

  /** Opens a stream, hands it to its reader, and resolves when it has ended. */
  async stream(
    open: (runner: QueryRunner) => Promise<Readable>,
    reader: (stream: Readable) => void,
  ): Promise<void> {
    if (this.#loss) throw withCause(new QueryFailedError('', undefined, this.#loss));
    const stream = (this.#stream = await this.#occupy(open(this.runner)));
    reader(stream);
    try {
      await finished(stream);
    } catch {
      // Its reader has had the error.
    } finally {
      this.#stream = undefined;
    }
  }

  /** Resolves once nothing is on its way. A stream that is still open is cut off. */
  async drain(): Promise<void> {
    while (this.isBusy) await Promise.allSettled(this.#running);
    this.#stream?.destroy();
  }

  async begin(settings: BeginSettings): Promise<void> {
    this.#access = settings;
    this.#isSuspect = true;
    const { timeout, patience } = settings;
    let beginning = this.dialect.begin(this.runner, settings);
    // A pooled connection may lead to a server that has gone silent.
    if (timeout !== undefined && !this.dialect.singleConnection)
      beginning = withTimeout(patience.milliseconds, beginning, () => {
        throw patience.expired();
      });
    try {
      this.#cleanup = await beginning;
    } catch (error) {
      throw withCause(this.#loss ? new QueryFailedError('BEGIN', undefined, this.#loss) : error);
    }
    this.#isSuspect = this.#loss !== undefined;
  }

  commit(): Promise<unknown> {
    const check = this.#loss ? undefined : this.dialect.beforeCommit?.(this.runner);
    if (check) return this.#occupy(check).then(() => this.#commit());
    return this.#commit();
  }

  #commit(): Promise<unknown> {
    this.#isCommitSent = !this.#loss;
    return this.send({ sql: 'COMMIT' });
  }

  /** Ends the transaction whatever happens: if ROLLBACK fails, the connection is discarded on release. */
  async rollback(): Promise<void> {
    if (this.#isSuspect && this.isBusy) return;
    await this.drain();
    // A server rolls back the transaction of a connection that it has lost.
    if (this.#loss) return;
    try {
      await this.send({ sql: 'ROLLBACK' });
    } catch (error) {
      // Galera tells the loser of a conflict at its next statement, even if that is ROLLBACK.
      if (isConflict(kindOf(error, this.dialect)) && (await this.#hasEnded())) return;
      this.#isSuspect = true;
      throw error;
    }
  }

  /** Ends the running statement. The request may arrive late and hit another, so the connection is not reused. */
  async interrupt(): Promise<void> {
    if (!this.isBusy && !this.#stream) return;
    this.#isSuspect = true;
    await withTimeout(GRACE, this.#interruptUntil(performance.now() + GRACE), () => undefined);
  }

  /** Makes sure that this connection is not used again. */
  distrust(): void {
    this.#isSuspect = true;
  }

  async damageAfter(error: unknown): Promise<Damage> {
    if (this.#loss || this.runner.isReleased) return 'transaction';
    const driverError = driverErrorOf(error);
    if (!driverError) return 'none';
    return this.#occupy(this.dialect.damageOf(this.runner, driverError)).catch(() => 'transaction');
  }

  /** After COMMIT has failed with this error: whether the transaction may be stored nevertheless. */
  mayHaveCommitted(error: unknown): boolean {
    return this.#isCommitSent && kindOf(error, this.dialect) === 'inconclusive';
  }

  /** Lends this connection to transactions that suspend its own. Only a test's sandbox can. */
  lend?(): ConnectionSource | undefined;

  async release(): Promise<void> {
    try {
      if (this.#isSuspect) await this.dialect.discard(this.runner);
      if (this.#cleanup) await this.#cleanup();
    } finally {
      await this.giveBack();
    }
  }

  /** A request may come too early, or be led to another server by a balancer, so it is repeated. */
  async #interruptUntil(deadline: number): Promise<void> {
    do {
      await this.dialect.interrupt(this.runner).catch(() => undefined);
      await withTimeout(REPEAT_AFTER, this.drain(), () => undefined);
    } while (this.isBusy && performance.now() < deadline);
  }

  #hasEnded(): Promise<boolean> {
    return this.dialect.damageOf(this.runner).then(
      (damage) => damage === 'transaction',
      () => false,
    );
  }

  async #occupy<T>(running: Promise<T>): Promise<T> {
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      if (isWrongServer(kindOf(error, this.dialect), this.#access)) this.#isSuspect = true;
      throw withCause(error, this.#loss);
    } finally {
      this.#running.delete(running);
    }
  }
}

export { driverErrorOf };
