import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { QueryRunner } from 'typeorm';
import type { BeginSettings, Cleanup, Damage, Dialect, DriverError } from './dialects/dialect';
import { within } from './within';

export type Row = Record<string, unknown>;

export interface Statement {
  readonly sql: string;
  readonly parameters?: unknown[];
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
  acquire(patience: BeginSettings['patience']): Promise<Connection>;
}

/** How long an interrupted statement gets to end before its connection is given up. */
const GRACE = 2000;

/** A connection on loan. Statements go through TypeORM's runner, so that its logging and subscribers see them. */
export class Connection {
  /** More than one only while a query subscriber sends a statement in the middle of another. */
  readonly #running = new Set<Promise<unknown>>();
  #stream: Readable | undefined;
  #cleanup: Cleanup | undefined;
  #isSuspect = false;

  constructor(
    readonly runner: QueryRunner,
    protected readonly dialect: Dialect,
    private readonly giveBack: () => Promise<void> | void,
  ) {}

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  send({ sql, parameters }: Statement): Promise<Result> {
    return this.#occupy(this.runner.query(sql, parameters, true));
  }

  /** Opens a stream, hands it to its reader, and resolves when it has ended. */
  async stream(
    open: (runner: QueryRunner) => Promise<Readable>,
    reader: (stream: Readable) => void,
  ): Promise<void> {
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
    this.#isSuspect = true;
    this.#cleanup = await this.dialect.begin(this.runner, settings);
    this.#isSuspect = false;
  }

  commit(): Promise<unknown> {
    return this.send({ sql: 'COMMIT' });
  }

  /** Ends the transaction whatever happens: if ROLLBACK fails, the connection is discarded on release. */
  async rollback(): Promise<void> {
    if (this.#isSuspect && this.isBusy) return;
    await this.drain();
    try {
      await this.send({ sql: 'ROLLBACK' });
    } catch (error) {
      this.#isSuspect = true;
      throw error;
    }
  }

  /** Ends the running statement. The request may arrive late and hit another, so the connection is not reused. */
  async interrupt(): Promise<void> {
    if (!this.isBusy && !this.#stream) return;
    this.#isSuspect = true;
    const ended = this.dialect.interrupt(this.runner).then(() => this.drain());
    await within(GRACE, ended, () => undefined).catch(() => undefined);
  }

  /** Makes sure that this connection is not used again. */
  distrust(): void {
    this.#isSuspect = true;
  }

  async damageAfter(error: unknown): Promise<Damage> {
    if (this.runner.isReleased) return 'transaction';
    if (!driverErrorOf(error)) return 'none';
    return this.#occupy(this.dialect.damageOf(this.runner)).catch(() => 'transaction');
  }

  /** After COMMIT has failed with this error: whether the transaction may be stored nevertheless. */
  mayHaveCommitted(error: unknown): boolean {
    const driverError = driverErrorOf(error);
    return driverError !== undefined && !this.dialect.isRefusal(driverError);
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

  async #occupy<T>(running: Promise<T>): Promise<T> {
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
  }
}

/** The driver's error inside TypeORM's QueryFailedError. Other errors never reached the driver. */
export function driverErrorOf(error: unknown): DriverError | undefined {
  return (error as { driverError?: DriverError } | null | undefined)?.driverError;
}
