import { isUserFrame } from './call-site';

/** More than Flushpoint and TypeORM ever put between a failure and the user's code. */
const DEPTH = 100;

/**
 * Adds the callers' lines to an error's stack. Its own frames end at `Error.stackTraceLimit`, long before they leave
 * the library, or at the socket or timer that raised it. Call this where the caller awaits: V8 follows those awaits.
 */
export function withCallerStack(error: unknown): unknown {
  const stack: unknown = (error as Partial<Error> | null | undefined)?.stack;
  if (typeof stack !== 'string') return error;
  const limit = Error.stackTraceLimit;
  const here: { stack?: unknown } = {};
  Reflect.set(Error, 'stackTraceLimit', DEPTH);
  Error.captureStackTrace(here);
  Reflect.set(Error, 'stackTraceLimit', limit);

  const missing = String(here.stack)
    .split('\n')
    .filter((frame) => /:\d+\)?$/.test(frame) && isUserFrame(frame))
    .slice(0, limit)
    .filter((frame) => !stack.includes(frame));
  if (missing.length > 0) Reflect.set(error as Error, 'stack', [stack, ...missing].join('\n'));
  return error;
}
