import type { Database } from '../database/database';
import { AcquireTimeoutError, messageOf } from '../errors';
import type { Audience, TraceListener } from '../trace/tracer';
import type { Observer } from './observer';
import type { TransactionManagerOptions } from './options';

/** What a manager's transactions have in common. */
export class ManagerContext implements Audience {
  readonly listeners = new Set<TraceListener>();
  readonly observers = new Set<Observer>();
  /** The calls that have begun a transaction and have not returned yet. */
  readonly running = new Set<Promise<unknown>>();
  readonly acquireTimeout: number;
  isClosed = false;
  readonly #warned = new Set<string>();

  constructor(
    readonly database: Database,
    readonly options: Readonly<TransactionManagerOptions>,
  ) {
    this.acquireTimeout = options.acquireTimeout ?? 30_000;
  }

  /** For an error that no caller is waiting for. */
  readonly report = (error: unknown): void => {
    const { onError = warn } = this.options;
    // The handler may throw or reject in turn, and neither must reach a transaction or end the process.
    new Promise((resolve) => {
      resolve(onError(error));
    }).catch(warn);
  };

  /** Gives a process warning, unless this manager has given one with that code on that subject. */
  warnOnce(code: string, message: string, subject = ''): void {
    const key = `${code} ${subject}`;
    if (this.#warned.has(key)) return;
    this.#warned.add(key);
    process.emitWarning(message, { type: 'FlushpointWarning', code });
  }

  patienceOf(waiter: string): { milliseconds: number; expired(): Error } {
    return {
      milliseconds: this.acquireTimeout,
      expired: () => {
        const holder = this.database.dialect.singleConnection
          ? 'SQLite admits one transaction at a time, and another is still open. Do not await outside() within a transaction, and keep transactions short'
          : "the pool had none free. Each 'requires-new' needs one while its caller keeps another, so enlarge the pool or keep transactions short";
        return new AcquireTimeoutError(
          `Cannot get a connection for ${waiter} within acquireTimeout (${this.acquireTimeout} ms): ${holder}.`,
        );
      },
    };
  }
}

function warn(error: unknown): void {
  process.emitWarning(messageOf(error), {
    type: 'FlushpointWarning',
    code: 'UNHANDLED_ERROR',
    detail: (error as Partial<Error> | undefined)?.stack,
  });
}
