import { AsyncLocalStorage } from 'node:async_hooks';
import type { Database } from '../database/database';

/** What is current for one data source, and what had to make way for it. */
export interface Frame<Status> {
  readonly status: Status | undefined;
  readonly suspended: Frame<Status> | undefined;
}

/** Carries a frame for each data source along the chain of asynchronous calls. */
export class Current<Status extends { readonly transaction: { readonly isForgotten: boolean } }> {
  // One storage for all data sources, because Node 20 visits every storage for every promise.
  readonly #storage = new AsyncLocalStorage<ReadonlyMap<Database, Frame<Status>>>();

  frameOf(database: Database): Frame<Status> | undefined {
    return this.#storage.getStore()?.get(database);
  }

  statusOf(database: Database): Status | undefined {
    const status = this.frameOf(database)?.status;
    return status?.transaction.isForgotten ? undefined : status;
  }

  run<T>(database: Database, frame: Frame<Status>, work: () => T): T {
    return this.#storage.run(new Map(this.#storage.getStore()).set(database, frame), work);
  }

  /** The innermost status that passes the test, suspended ones included. */
  find(database: Database, test: (status: Status) => boolean): Status | undefined {
    for (let frame = this.frameOf(database); frame; frame = frame.suspended) {
      if (frame.status && test(frame.status)) return frame.status;
    }
    return undefined;
  }
}
