import { AsyncLocalStorage } from 'node:async_hooks';
import { AcquireTimeoutError, messageOf } from '../errors';
import type { Connection, ConnectionSource } from './connection';
import type { BeginSettings } from './dialects/dialect';
import { withTimeout } from './with-timeout';

/** A replica that has gone silent must leave the primary time to stand in. */
const LONGEST_WAIT = 5000;

/** The replicas in a data source's `replication`. TypeORM picks among them. */
export class Replicas {
  readonly #avoided = new AsyncLocalStorage<true>();
  /** How many transactions still have to begin on a replica before an outage counts as over. */
  #toRecover = 0;
  #isSilent = false;
  #waiting = 0;

  constructor(
    private readonly count: number,
    private readonly acquire: ConnectionSource['acquire'],
  ) {}

  get areAvoided(): boolean {
    return this.#avoided.getStore() ?? false;
  }

  /** Keeps `work`, and all that it starts, on the primary. */
  avoid<T>(work: () => T): T {
    return this.#avoided.run(true, work);
  }

  /** A connection on which a transaction has begun, or nothing if the primary has to serve. */
  async begin(settings: BeginSettings, method: string): Promise<Connection | undefined> {
    // One caller at a time waits for a replica that has gone silent.
    if (this.areAvoided || (this.#isSilent && this.#waiting > 0)) return undefined;
    const milliseconds = Math.min(LONGEST_WAIT, settings.patience.milliseconds / 2);
    const deadline = performance.now() + milliseconds;
    const expired = () => new AcquireTimeoutError(`no answer within ${milliseconds} ms`);
    let connection: Connection | undefined;
    this.#waiting++;
    try {
      connection = await this.acquire({ milliseconds, expired });
      await withTimeout(Math.max(0, deadline - performance.now()), connection.begin(settings), () => {
        throw expired();
      });
      this.#isSilent = false;
      if (this.#toRecover > 0) this.#toRecover--;
      return connection;
    } catch (error) {
      connection?.distrust();
      await connection?.release();
      this.#isSilent = error instanceof AcquireTimeoutError;
      if (this.#toRecover === 0) warn(method, error);
      // Among several replicas, one success may only mean that another was picked.
      this.#toRecover = this.count === 1 ? 1 : 10 * this.count;
      return undefined;
    } finally {
      this.#waiting--;
    }
  }
}

function warn(method: string, error: unknown): void {
  // Node reports a host none of whose addresses answers with a code and no message.
  const reason = messageOf(error) || (error as { code?: string }).code;
  process.emitWarning(
    `Cannot begin ${method} on a replica (${String(reason)}). It runs on the primary, as will others until a replica answers.`,
    { type: 'FlushpointWarning', code: 'REPLICA_UNAVAILABLE' },
  );
}
