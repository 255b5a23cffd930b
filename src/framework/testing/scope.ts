import { AsyncLocalStorage } from 'node:async_hooks';
import { ConfigurationError } from '../errors';
import { show } from './show';

export interface ScopeOption {
  /**
   * `'work'` sees what the work calls. `'all'` sees everything on the manager while the work runs, such as the
   * handler of a request that it makes.
   * @default 'work'
   */
  scope?: 'work' | 'all';
}

export const SCOPE_ADVICE =
  "Does it await its calls? If a server or a queue worker does the job, pass { scope: 'all' }.";

/** The scopes that the running code is inside. */
const entered = new AsyncLocalStorage<readonly Scope[]>();

/** Tells the code under test from whatever else runs in the process. */
export class Scope {
  constructor(private readonly kind: unknown = 'work') {
    if (kind !== 'work' && kind !== 'all')
      throw new ConfigurationError(`Cannot use scope: ${show(kind)}. It has to be 'work' or 'all'.`);
  }

  get isCurrent(): boolean {
    return this.kind === 'all' || (entered.getStore()?.includes(this) ?? false);
  }

  run<T>(work: () => T): T {
    return entered.run([...(entered.getStore() ?? []), this], work);
  }
}
