import { Mutex, type Patience } from '../database/mutex';
import { AcquireTimeoutError } from '../errors';
import { withCallerStack } from '../trace/caller-stack';

/** What tells a long wait from one that will never end. */
export interface ConnectionUse {
  readonly acquireTimeout: number;
  readonly statementCount: number;
  readonly isBusy: boolean;
}

/**
 * Where the branches of one transaction wait for its connection. Whoever holds it can lend it through an inner
 * queue, in which the code that it calls then competes, while everybody else goes on waiting in the outer one.
 */
export class ConnectionQueue {
  readonly #lock = new Mutex();
  #isClosed = false;
  #waiting = 0;
  #onWanted: (() => void) | undefined;

  constructor(
    private readonly use: ConnectionUse,
    private readonly outer?: ConnectionQueue,
    private readonly isForFlush = false,
  ) {}

  get isHeld(): boolean {
    return this.#live.#lock.isHeld;
  }

  /** Whether a flush has lent the connection. It will pick up what is changed, so no other flush may start. */
  get isLentByFlush(): boolean {
    return this.#live.isForFlush;
  }

  inner(isForFlush = this.isLentByFlush): ConnectionQueue {
    return new ConnectionQueue(this.use, this.#live, isForFlush);
  }

  /** Runs `work` as the only user of the connection. */
  async hold<T>({ method, transaction }: Waiter, work: () => Promise<T>): Promise<T> {
    for (;;) {
      transaction.assertOpen();
      const queue = this.#live;
      if (!queue.#lock.tryAcquire()) await queue.#wait(method);
      try {
        if (queue.#isClosed) continue;
        transaction.assertOpen();
        return await work();
      } catch (error) {
        throw withCallerStack(error);
      } finally {
        queue.#onWanted = undefined;
        queue.#lock.release();
      }
    }
  }

  /** For the holder of the connection: calls back if somebody waits for it, now or before it is given back. */
  whenWanted(callback: () => void): void {
    const queue = this.#live;
    if (queue.#waiting > 0) callback();
    else queue.#onWanted = callback;
  }

  close(): void {
    this.#isClosed = true;
  }

  /** A branch that was left behind in this queue may be in the middle of a statement. */
  async closeWhenIdle(method: string): Promise<void> {
    if (!this.#lock.tryAcquire()) await this.#wait(method);
    this.close();
    this.#lock.release();
  }

  /** Work that outlives an inner queue waits with the others again. */
  get #live(): ConnectionQueue {
    return this.#isClosed && this.outer ? this.outer.#live : this;
  }

  async #wait(method: string): Promise<void> {
    this.#waiting++;
    this.#onWanted?.();
    try {
      await this.#lock.acquire(this.#patience(method));
    } catch (error) {
      throw withCallerStack(error);
    } finally {
      this.#waiting--;
    }
  }

  /** A wait goes on for as long as the transaction is getting somewhere. */
  #patience(method: string): Patience {
    const { use } = this;
    let seen = use.statementCount;
    return {
      milliseconds: use.acquireTimeout,
      expired: () => {
        const isMoving = use.isBusy || use.statementCount > seen;
        seen = use.statementCount;
        if (isMoving) return undefined;
        return new AcquireTimeoutError(
          `Cannot go on with ${method}: another branch of its transaction kept the connection, unused, for all of acquireTimeout. ` +
            'A nested call must not wait for work outside it.',
        );
      },
    };
  }
}

interface Waiter {
  readonly method: string;
  readonly transaction: { assertOpen(): void };
}
