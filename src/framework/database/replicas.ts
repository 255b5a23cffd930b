import { AsyncLocalStorage } from 'node:async_hooks';
import { AcquireTimeoutError, messageOf } from '../errors';
import type { Connection, ConnectionSource } from './connection';
import type { BeginSettings } from './dialects/dialect';
import { within } from './within';

/** A replica that has gone silent must leave the primary time to stand in. */
const LONGEST_WAIT = 5000;

/** The replicas in a data source's `replication`. TypeORM picks among them. */
export class Replicas {
  readonly #avoided = new AsyncLocalStorage<true>();
  #hasWarned = false;

  constructor(private readonly acquire: ConnectionSource['acquire']) {}

  get areAvoided(): boolean {
    return this.#avoided.getStore() ?? false;
  }

  /** Keeps `work`, and all that it starts, on the primary. */
  avoid<T>(work: () => T): T {
    return this.#avoided.run(true, work);
  }

  /** A connection on which a transaction has begun, or nothing if the primary has to serve. */
  async begin(settings: BeginSettings, method: string): Promise<Connection | undefined> {
    if (this.areAvoided) return undefined;
    const milliseconds = Math.min(LONGEST_WAIT, settings.patience.milliseconds / 2);
    const deadline = performance.now() + milliseconds;
    const expired = () => new AcquireTimeoutError(`no answer within ${milliseconds} ms`);
    let connection: Connection | undefined;
    try {
      connection = await this.acquire({ milliseconds, expired });
      await within(Math.max(0, deadline - performance.now()), connection.begin(settings), () => {
        throw expired();
      });
      this.#hasWarned = false;
      return connection;
    } catch (error) {
      connection?.distrust();
      await connection?.release();
      this.#warn(method, error);
      return undefined;
    }
  }

  /** Once for each outage. */
  #warn(method: string, error: unknown): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    // Node reports a host none of whose addresses answers with a code and no message.
    const reason = messageOf(error) || (error as { code?: string }).code;
    process.emitWarning(
      `Cannot begin ${method} on a replica (${String(reason)}). It runs on the primary, as will others until a replica answers.`,
      { type: 'FlushpointWarning', code: 'REPLICA_UNAVAILABLE' },
    );
  }
}
