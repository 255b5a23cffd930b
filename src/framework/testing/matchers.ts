import { inspect } from 'node:util';
import { isWrite } from '../database/sql/statement-kind';
import type { Change, FlushReason, TraceEvent } from '../trace/events';
import { renderTimeline } from '../trace/timeline';
import type { Sweep } from './sweep-failures';
import { Trace } from './trace';

export interface CallPattern {
  /** The method, as in `'EmployeeManager.update'`. */
  name?: string;
  /** Exactly this often. Without it, once or more. */
  times?: number;
}

export interface FlushPattern extends CallPattern {
  reason?: FlushReason;
  trigger?: { tables?: string[]; callSite?: string };
}

export interface ChangePattern {
  operation?: Change['operation'];
  /** The entity's class, or its name. */
  entity?: string | { readonly name: string };
  id?: unknown;
  fields?: Record<string, { from?: unknown; to?: unknown }>;
  times?: number;
}

/** A pattern matches on the parts that it names, and may hold Jest's asymmetric matchers. */
export interface FlushMatchers<Result = void> {
  toHaveFlushed(pattern?: FlushPattern): Result;
  /** A flush sent this change, whether or not it was then committed. With no pattern, any write counts. */
  toHaveWritten(pattern?: ChangePattern): Result;
  toHaveCommitted(pattern?: CallPattern): Result;
  toHaveRolledBack(pattern?: CallPattern): Result;
  /** The number of statements, or for each in order a part of its SQL. */
  toHaveStatements(expected: number | readonly (string | RegExp)[]): Result;
  /** For the result of `sweepFailures`. */
  toBeAtomic(): Result;
}

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-empty-object-type -- Jest's types are extended so. */
declare global {
  namespace jest {
    interface Matchers<R> extends FlushMatchers<R> {}
  }
}
/* eslint-enable */

/** What Jest gives a matcher as `this`. */
interface Context {
  readonly isNot?: boolean;
  equals(actual: unknown, expected: unknown): boolean;
}

interface Verdict {
  pass: boolean;
  message(): string;
}

const REASONS: readonly FlushReason[] = ['query', 'commit', 'explicit', 'savepoint', 'save'];

/** @example expect.extend(flushMatchers); */
export const flushMatchers = {
  toHaveFlushed(this: Context, received: unknown, pattern: FlushPattern = {}): Verdict {
    if (typeof pattern.reason === 'string' && !REASONS.includes(pattern.reason)) {
      throw new TypeError(
        `Cannot match on the reason '${pattern.reason}'. The reasons are: ${REASONS.join(', ')}.`,
      );
    }
    return judge(this, traceOf(received), 'flushed', ({ flushes }) => flushes, pattern, [
      'name',
      'reason',
      'trigger',
    ]);
  },

  toHaveWritten(this: Context, received: unknown, pattern?: ChangePattern): Verdict {
    const trace = traceOf(received);
    if (!pattern)
      return judge(
        this,
        trace,
        'written',
        ({ statements }) => statements.filter(({ sql, error }) => !error && isWrite(sql)),
        {},
        [],
      );
    const { entity } = pattern;
    const named =
      typeof entity === 'function' ? { ...pattern, entity: (entity as { name: string }).name } : pattern;
    const changes = () => trace.flushes.flatMap((flush) => (flush.error ? [] : flush.changes));
    return judge(this, trace, 'written', changes, named, ['operation', 'entity', 'id', 'fields']);
  },

  toHaveCommitted(this: Context, received: unknown, pattern: CallPattern = {}): Verdict {
    return judge(this, traceOf(received), 'committed', eventsOf('commit'), pattern, ['name']);
  },

  toHaveRolledBack(this: Context, received: unknown, pattern: CallPattern = {}): Verdict {
    return judge(this, traceOf(received), 'rolled back', eventsOf('rollback'), pattern, ['name']);
  },

  toHaveStatements(
    this: Context,
    received: unknown,
    expected: number | readonly (string | RegExp)[],
  ): Verdict {
    const { statements, events } = traceOf(received);
    const parts = typeof expected === 'number' ? [] : expected;
    const count = typeof expected === 'number' ? expected : expected.length;
    const fits = (part: string | RegExp, sql = '') =>
      typeof part === 'string' ? sql.includes(part) : sql.search(part) >= 0;
    const wanted =
      typeof expected === 'number' ? `${expected} statements` : `the statements ${show(expected)}`;
    return {
      pass: statements.length === count && parts.every((part, index) => fits(part, statements[index]?.sql)),
      message: () =>
        `${expecting(this)} sent ${wanted}. It sent ${statements.length}:\n\n${renderTimeline(events, { sql: true })}`,
    };
  },

  toBeAtomic(this: Context, received: unknown): Verdict {
    const { runs, before, after } = sweepOf(received);
    const broken = runs.filter(({ outcome }) => outcome === 'neither');
    const [first] = broken;
    if (!first) {
      return {
        pass: true,
        message: () =>
          `Expected the work not to be atomic, but none of ${runs.length} failures left it half done.`,
      };
    }
    const lines = [
      `Expected the work to be atomic, but it was left half done when one of these failed:\n`,
      ...broken.map(({ position, sql, parameters }) =>
        `  statement ${position} of ${runs.length}: ${sql} ${parameters.length > 0 ? show(parameters) : ''}`.trimEnd(),
      ),
      `\nBefore: ${show(before)}\nAfter a clean run: ${show(after)}\nAfter statement ${first.position} failed: ${show(first.state)}`,
    ];
    return { pass: false, message: () => lines.join('\n') };
  },
};

function judge(
  context: Context,
  trace: Trace,
  verb: string,
  among: (trace: Trace) => readonly object[],
  pattern: { times?: number },
  keys: string[],
): Verdict {
  const { times, ...wanted } = pattern;
  // Under `.not`, a misspelt key would match nothing, and the test would pass for ever.
  const unknown = Object.keys(wanted).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new TypeError(
      `Cannot match on '${unknown}'. The pattern may have: ${[...keys, 'times'].join(', ')}.`,
    );
  const count = among(trace).filter((item) => contains(context, item, wanted)).length;
  const described = Object.keys(pattern).length > 0 ? ` ${show(pattern)}` : '';
  return {
    pass: times === undefined ? count > 0 : count === times,
    message: () =>
      `${expecting(context)} ${verb}${described}. It did so ${count === 1 ? 'once' : `${count} times`}:\n\n${String(trace) || '(no transaction)'}`,
  };
}

function contains(context: Context, actual: unknown, expected: unknown): boolean {
  const isPattern =
    Object.prototype.toString.call(expected) === '[object Object]' &&
    !('asymmetricMatch' in (expected as object));
  if (!isPattern) return context.equals(actual, expected);
  if (typeof actual !== 'object' || actual === null) return false;
  return Object.entries(expected as object).every(
    ([key, part]) => part === undefined || contains(context, Reflect.get(actual, key), part),
  );
}

function traceOf(received: unknown): Trace {
  if (received instanceof Trace) return received;
  throw new TypeError(`Expected a trace from \`await record()\`, but got ${show(received)}.`);
}

function sweepOf(received: unknown): Sweep {
  if (Array.isArray((received as Partial<Sweep> | null | undefined)?.runs)) return received as Sweep;
  throw new TypeError(`Expected the result of \`await sweepFailures()\`, but got ${show(received)}.`);
}

function eventsOf(type: TraceEvent['type']): (trace: Trace) => TraceEvent[] {
  return ({ events }) => events.filter((event) => event.type === type);
}

function expecting({ isNot }: Context): string {
  return `Expected the work ${isNot ? 'not ' : ''}to have`;
}

function show(value: unknown): string {
  return inspect(value, { depth: 6, breakLength: Infinity, compact: true });
}
