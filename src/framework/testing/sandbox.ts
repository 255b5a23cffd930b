import { Connection, type ConnectionSource, type Result, type Statement } from '../database/connection';
import type { BeginSettings, Dialect } from '../database/dialects/dialect';
import { Mutex } from '../database/mutex';
import { isWrite } from '../database/sql/statement-kind';
import { AcquireTimeoutError, ReadOnlyError, TransactionEndedError } from '../errors';

/** What a transaction in a sandbox sends in place of COMMIT. */
export const SANDBOX_COMMIT = /^RELEASE SAVEPOINT flushpoint_sandbox_\d+$/;

export const PATIENCE = {
  milliseconds: 30_000,
  expired: () =>
    new AcquireTimeoutError(
      'Cannot get the connection for withRollback: a transaction is still open. Await all work inside a test.',
    ),
};

/** The real transaction that everything in a sandbox is a part of. */
export interface Outer {
  readonly connection: Connection;
  readonly dialect: Dialect;
  /** Once it is over, a statement would be stored for good, so none is sent. */
  isOver: boolean;
  savepointCount: number;
}

/** Takes the place of the pool during a test. Its users take turns, and their transactions are savepoints. */
export class Sandbox implements ConnectionSource {
  readonly isShared = true;
  readonly #lock = new Mutex();

  constructor(private readonly outer: Outer) {}

  async acquire(patience: BeginSettings['patience']): Promise<Connection> {
    await this.#lock.acquire(patience);
    return new SandboxConnection(this.outer, () => {
      this.#lock.release();
    });
  }
}

class SandboxConnection extends Connection {
  #savepoint: string | undefined;
  #isReadOnly = false;
  #lent: Sandbox | undefined;

  constructor(
    private readonly outer: Outer,
    private readonly leave: () => void,
  ) {
    super(outer.connection.runner, outer.dialect, leave);
  }

  override async begin({ readOnly }: Pick<BeginSettings, 'readOnly'>): Promise<void> {
    const savepoint = `SAVEPOINT flushpoint_sandbox_${++this.outer.savepointCount}`;
    await this.#send({ sql: savepoint });
    this.#savepoint = savepoint;
    this.#isReadOnly = readOnly;
  }

  override async send(statement: Statement): Promise<Result> {
    // A savepoint cannot be read-only, so the database's refusal is imitated.
    if (this.#isReadOnly && isWrite(statement.sql))
      throw new ReadOnlyError('Cannot send a write: the transaction is read-only.');
    return this.#savepoint ? this.#send(statement) : this.#sendAlone(statement);
  }

  override async commit(): Promise<void> {
    await this.#send({ sql: `RELEASE ${String(this.#savepoint)}` });
    this.#savepoint = undefined;
  }

  override async rollback(): Promise<void> {
    await this.drain();
    await this.#send({ sql: `ROLLBACK TO ${String(this.#savepoint)}` }).catch((error: unknown) => {
      this.outer.isOver = true;
      throw error;
    });
    await this.commit();
  }

  // In production SQLite has no second connection to give, and so it has none here.
  override lend(): ConnectionSource | undefined {
    return this.dialect.singleConnection ? undefined : (this.#lent ??= new Sandbox(this.outer));
  }

  override release(): Promise<void> {
    this.leave();
    return Promise.resolve();
  }

  /** On PostgreSQL a failed statement would spoil the whole sandbox, so it gets a savepoint of its own. */
  async #sendAlone(statement: Statement): Promise<Result> {
    const savepoint = 'SAVEPOINT flushpoint_statement';
    await this.#send({ sql: savepoint });
    try {
      return await this.#send(statement);
    } catch (error) {
      await this.#send({ sql: `ROLLBACK TO ${savepoint}` });
      throw error;
    } finally {
      await this.#send({ sql: `RELEASE ${savepoint}` }).catch((error: unknown) => {
        this.outer.isOver = true;
        throw endedError(error);
      });
    }
  }

  /** While the connection is lent, a statement would land in the borrower's savepoint, so it waits. */
  async #send(statement: Statement): Promise<Result> {
    const borrowersOut = await this.#lent?.acquire(PATIENCE);
    try {
      if (this.outer.isOver) throw endedError();
      return await super.send(statement);
    } finally {
      await borrowersOut?.release();
    }
  }
}

function endedError(cause?: unknown): TransactionEndedError {
  return new TransactionEndedError(
    'Cannot go on: the transaction of withRollback is over. Await all work inside it, and on MySQL send no DDL, which commits.',
    { cause },
  );
}
