import { AsyncLocalStorage } from 'node:async_hooks';
import type { Database } from '../database/database';
import type { TransactionStatus } from './status';

/** What is current for one data source, and what had to make way for it. */
export interface Frame {
  readonly status: TransactionStatus | undefined;
  readonly suspended: Frame | undefined;
  /** Set in the callback of a `dataSource.transaction()` that is not the manager's. */
  readonly plainTransaction?: { isOpen: boolean };
}

// One storage for all data sources, because Node 20 visits every storage for every promise.
const storage = new AsyncLocalStorage<ReadonlyMap<Database, Frame>>();

/** Carries a frame for each data source along the chain of asynchronous calls. */
export const currentStatus = {
  frameOf(database: Database): Frame | undefined {
    return storage.getStore()?.get(database);
  },

  statusOf(database: Database): TransactionStatus | undefined {
    const status = this.frameOf(database)?.status;
    return status?.transaction.isForgotten ? undefined : status;
  },

  run<T>(database: Database, frame: Frame, work: () => T): T {
    return storage.run(new Map(storage.getStore()).set(database, frame), work);
  },

  /** The innermost status that passes the test, suspended ones included. */
  find(database: Database, test: (status: TransactionStatus) => boolean): TransactionStatus | undefined {
    for (let frame = this.frameOf(database); frame; frame = frame.suspended) {
      if (frame.status && test(frame.status)) return frame.status;
    }
    return undefined;
  },
};
