import type { Readable } from 'node:stream';
import type { Connection } from '../../database/connection';
import type { RunnerDelegate } from '../../database/typeorm/stand-in-runner';
import { PropagationError } from '../../errors';
import { checkedIsolation } from '../check-options';
import { currentStatus } from '../current';
import type { ManagerContext } from '../manager-context';
import { sourceOf } from '../propagation/suspension';
import { goesOutside } from './late-work';
import { relay } from './read-ahead';

/**
 * For a runner that was made outside a transaction, where all share one connection. Its statements wait until no
 * transaction has that connection, and a transaction of its own keeps the others waiting in turn. It also serves a
 * runner that has outlived its transaction, since it keeps no connection between statements.
 */
export class QueuedDelegate implements RunnerDelegate {
  #lease: Connection | undefined;
  #depth = 0;
  #joined: { transaction: unknown; delegate: RunnerDelegate } | undefined;

  constructor(private readonly manager: ManagerContext) {}

  get hasOwnTransaction(): boolean {
    return this.#lease !== undefined;
  }

  get isInTransaction(): boolean {
    return this.hasOwnTransaction || this.#current() !== undefined;
  }

  query: RunnerDelegate['query'] = (statement, source) =>
    this.#current()?.query(statement, source) ?? this.#borrow((connection) => connection.send(statement));

  stream: RunnerDelegate['stream'] = (open) =>
    this.#current()?.stream(open) ??
    new Promise((resolve, reject) => {
      // Its reader's own statements would wait for this connection, where a pool has another for them.
      const readAtOnce = (source: Readable) => {
        const { rows, readAhead } = relay(source, this.manager);
        if (this.manager.database.pool.isShared) readAhead();
        resolve(rows);
      };
      this.#borrow((connection) => connection.stream(open, readAtOnce)).catch(reject);
    });

  connect: RunnerDelegate['connect'] = () =>
    this.#current()?.connect() ?? this.#borrow((connection) => connection.runner.connect());

  start: RunnerDelegate['start'] = async (level) => {
    const joined = this.#current();
    if (joined) return joined.start(level);
    if (this.#lease) {
      await this.#lease.send({ sql: `SAVEPOINT flushpoint_plain_${++this.#depth}` });
      return;
    }
    const isolation = checkedIsolation(level, 'startTransaction()');
    const patience = this.#patience();
    const connection = await sourceOf(this.manager.database).acquire(patience);
    try {
      await connection.begin({ readOnly: false, isolation, patience });
      this.#lease = connection;
    } catch (error) {
      await connection.release();
      throw error;
    }
  };

  commit: RunnerDelegate['commit'] = () =>
    this.#current()?.commit() ?? this.#end('RELEASE', (connection) => connection.commit());

  rollback: RunnerDelegate['rollback'] = () =>
    this.#current()?.rollback() ?? this.#end('ROLLBACK TO', (connection) => connection.rollback());

  /** A transaction that is left open would keep the only connection for ever. */
  release: RunnerDelegate['release'] = async () => {
    await this.#joined?.delegate.release();
    this.#depth = 0;
    if (this.#lease) await this.rollback();
  };

  /** Used inside a transaction, the runner has to join it: waiting for its end would be waiting for itself. */
  #current(): RunnerDelegate | undefined {
    const status = this.#lease ? undefined : currentStatus.statusOf(this.manager.database);
    if (!status || goesOutside(status)) return undefined;
    if (this.#joined?.transaction !== status.transaction)
      this.#joined = {
        transaction: status.transaction,
        delegate: status.plainDelegate(),
      };
    return this.#joined.delegate;
  }

  async #borrow<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    if (this.#lease) return work(this.#lease);
    const connection = await sourceOf(this.manager.database).acquire(this.#patience());
    try {
      return await work(connection);
    } finally {
      await connection.release();
    }
  }

  async #end(verb: string, finish: (connection: Connection) => Promise<unknown>): Promise<void> {
    const connection = this.#lease;
    if (!connection)
      throw new PropagationError('Cannot end a transaction that this query runner has not started.');
    if (this.#depth > 0) {
      await connection.send({ sql: `${verb} SAVEPOINT flushpoint_plain_${this.#depth--}` });
      return;
    }
    // After a failed COMMIT the transaction is still open, and TypeORM's callers go on to roll it back.
    if (verb === 'RELEASE') await finish(connection);
    else await finish(connection).catch(this.manager.report);
    this.#lease = undefined;
    await connection.release();
  }

  #patience() {
    return this.manager.patienceOf('a query outside any transaction');
  }
}
