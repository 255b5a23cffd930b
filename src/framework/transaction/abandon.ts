import { AsyncLocalStorage } from 'node:async_hooks';

/** Resolves when the running code is given up. That is how `sweepRaces` ends the transactions of an actor that hangs. */
export const abandonment = new AsyncLocalStorage<Promise<{ readonly error: unknown }>>();

/** What `running` gives, or a failure if it is given up first. The code itself runs on, as it does after a timeout. */
export function unlessAbandoned<T>(running: Promise<T>): Promise<T | { readonly error: unknown }> {
  const abandoned = abandonment.getStore();
  return abandoned ? Promise.race([running, abandoned]) : running;
}
