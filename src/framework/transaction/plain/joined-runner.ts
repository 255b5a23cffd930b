import type { Readable } from 'node:stream';
import type { Result, Statement } from '../../database/connection';
import type { Isolation } from '../../database/dialects/dialect';
import { isRead } from '../../database/sql/statement-kind';
import { tablesReadBy } from '../../database/sql/tables-read';
import type { OpenStream, RunnerDelegate } from '../../database/typeorm/stand-in-runner';
import { PropagationError } from '../../errors';
import type { QueryInfo, SessionContext } from '../../session/context';
import { holdConnection, send } from '../../session/use-connection';
import { flushAtSavepoint, flushBeforeQuery, flushesBeforeQueries, query } from '../../session/when-to-flush';
import type { CallSite } from '../../trace/call-site';
import type { TransactionStatus } from '../status';
import type { Transaction } from '../transaction';
import { admitIfLate, goesOutside } from './late-work';
import { QueuedDelegate } from './queued-runner';
import { relay } from './read-ahead';

let savepointCount = 0;

/** Sends a runner's statements as queries of the transaction, with the flush that its mode asks for. */
export class JoinedDelegate implements RunnerDelegate {
  readonly #transaction: Transaction;
  /** For `startTransaction`: each savepoint, and how many writes others had made when it was set. */
  readonly #savepoints: { sql: string; foreignWrites: number }[] = [];
  #ownWrites = 0;
  /** Takes over once the transaction has committed, if late work is let through. */
  #outside: QueuedDelegate | undefined;

  constructor(
    private readonly status: TransactionStatus,
    private readonly info: QueryInfo,
    /** Only plain TypeORM's runners have this. The session's own never leave their transaction. */
    private readonly plain?: { readonly site: CallSite | undefined },
  ) {
    this.#transaction = status.transaction;
  }

  get data(): object {
    return this.#transaction.data;
  }

  get hasOwnTransaction(): boolean {
    return this.#outside?.hasOwnTransaction ?? false;
  }

  get isInTransaction(): boolean {
    return this.#mayLeave && goesOutside(this.status) ? this.#outsideDelegate().isInTransaction : true;
  }

  query(statement: Statement, origin: 'builder' | 'raw'): Promise<Result> {
    return this.#holding(
      (context) => {
        const { objects, database } = context;
        const isWorthKnowing =
          origin === 'builder' && objects.tables.size > 0 && flushesBeforeQueries(context);
        const tables = isWorthKnowing
          ? tablesReadBy(statement.sql, database.dataSource.entityMetadatas)
          : undefined;
        return this.#send(context, statement, tables);
      },
      (outside) => outside.query(statement, origin),
    );
  }

  stream(open: OpenStream): Promise<Readable> {
    const transaction = this.#transaction;
    return new Promise((resolve, reject) => {
      this.#holding(
        async (context) => {
          await flushBeforeQuery(context, { callSite: this.info.callSite });
          transaction.mayHaveUnseenFailure = true;
          await transaction.connection.stream(open, (source) => {
            const { rows, readAhead } = relay(source, transaction.manager);
            context.queue.whenWanted(readAhead);
            resolve(rows);
          });
        },
        (outside) => outside.stream(open).then(resolve),
      ).catch(reject);
    });
  }

  connect(): Promise<unknown> {
    return this.#holding(
      () => {
        this.#transaction.mayHaveUnseenFailure = true;
        return this.#transaction.connection.runner.connect();
      },
      (outside) => outside.connect(),
    );
  }

  start(isolation?: Isolation): Promise<void> {
    return this.#holding(
      async (context) => {
        await flushAtSavepoint(context);
        const sql = `SAVEPOINT flushpoint_runner_${++savepointCount}`;
        await this.#send(context, { sql });
        this.#savepoints.push({ sql, foreignWrites: this.#foreignWrites });
      },
      (outside) => outside.start(isolation),
    );
  }

  // RELEASE would also end the savepoints that others have set since, so this one is left to lapse.
  commit(): Promise<void> {
    return this.#holding(
      () => Promise.resolve(void this.#takeSavepoint()),
      (outside) => outside.commit(),
    );
  }

  rollback(): Promise<void> {
    return this.#holding(
      async (context) => {
        const { sql, foreignWrites } = this.#takeSavepoint();
        // The runner has no callback to keep others out with, and their writes must not vanish unnoticed.
        if (this.#foreignWrites > foreignWrites) {
          context.transaction.markRollbackOnly(
            new PropagationError(
              "A query runner's rollback undid writes of the session or of other callers. Use dataSource.transaction() or 'nested'.",
            ),
          );
        }
        await send(context, { sql: `ROLLBACK TO ${sql}` });
        this.#ownWrites++;
      },
      (outside) => outside.rollback(),
    );
  }

  async release(): Promise<void> {
    // As on a connection of its own, what the runner has not committed is not stored.
    while (this.#savepoints.length > 0 && this.status.current.isOpen) await this.rollback();
    if (this.#outside) await this.#outside.release();
  }

  get #foreignWrites(): number {
    return this.#transaction.writeCount - this.#ownWrites;
  }

  /** What a runner does between its own start and commit is never split. */
  get #mayLeave(): boolean {
    return this.plain !== undefined && this.#savepoints.length === 0;
  }

  #outsideDelegate(): QueuedDelegate {
    return (this.#outside ??= new QueuedDelegate(this.#transaction.manager));
  }

  async #holding<T>(
    work: (context: SessionContext) => Promise<T>,
    ifLate: (outside: RunnerDelegate) => Promise<T>,
  ): Promise<T> {
    const status = this.status.current;
    const { context } = status;
    try {
      return await holdConnection(context, () => work(context));
    } catch (error) {
      if (!this.#mayLeave) throw error;
      await admitIfLate(status, error, this.plain?.site);
      return await ifLate(this.#outsideDelegate());
    }
  }

  #send(context: SessionContext, statement: Statement, tables?: string[]): Promise<Result> {
    const sending = query(context, statement, { ...this.info, tables });
    if (isRead(statement.sql)) return sending;
    return sending.then((result) => {
      this.#ownWrites++;
      return result;
    });
  }

  #takeSavepoint() {
    const savepoint = this.#savepoints.pop();
    if (savepoint) return savepoint;
    throw new PropagationError(
      `Cannot end the transaction of ${this.#transaction.definition.name} through a query runner. Return, throw, or call setRollbackOnly().`,
    );
  }
}
