import { AsyncLocalStorage } from 'node:async_hooks';
import type { Database } from '../database/database';

/** What is current for one data source, and what had to make way for it. */
export interface Frame<Scope> {
  readonly scope: Scope | undefined;
  readonly suspended: Frame<Scope> | undefined;
}

/** Carries a frame for each data source along the chain of asynchronous calls. */
export class Context<Scope extends { readonly transaction: { readonly isForgotten: boolean } }> {
  // One storage for all data sources, because Node 20 visits every storage for every promise.
  readonly #storage = new AsyncLocalStorage<ReadonlyMap<Database, Frame<Scope>>>();

  frameOf(database: Database): Frame<Scope> | undefined {
    return this.#storage.getStore()?.get(database);
  }

  scopeOf(database: Database): Scope | undefined {
    const scope = this.frameOf(database)?.scope;
    return scope?.transaction.isForgotten ? undefined : scope;
  }

  run<T>(database: Database, frame: Frame<Scope>, work: () => T): T {
    return this.#storage.run(new Map(this.#storage.getStore()).set(database, frame), work);
  }

  /** The innermost scope that passes the test, suspended ones included. */
  find(database: Database, test: (scope: Scope) => boolean): Scope | undefined {
    for (let frame = this.frameOf(database); frame; frame = frame.suspended) {
      if (frame.scope && test(frame.scope)) return frame.scope;
    }
    return undefined;
  }
}
