import { messageOf, UnexpectedRollbackError } from '../../errors';
import type { Failure } from '../rollback-scope';
import type { TransactionOptions } from '../options';

/** How a method ended. */
export type Outcome<T> = { readonly value: T } | { readonly error: unknown };

export async function outcomeOf<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    return { error };
  }
}

export function unwrap<T>(outcome: Outcome<T>): T {
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

export function callsForRollback<T>(
  outcome: Outcome<T>,
  { noRollbackFor = [] }: TransactionOptions,
): outcome is { error: unknown } {
  return 'error' in outcome && !noRollbackFor.some((type) => outcome.error instanceof type);
}

export function unexpectedRollback(owner: string, { error, method }: Failure): UnexpectedRollbackError {
  const why =
    error === undefined
      ? `${method} called setRollbackOnly(). Have it throw, or make it 'nested'`
      : `${method} failed inside it, and the error was caught (${messageOf(error)}). Let that error through, or make the call 'nested'`;
  return new UnexpectedRollbackError(
    `Cannot commit ${owner}, so it was rolled back: ${why}.`,
    error === undefined ? undefined : { cause: error },
  );
}
