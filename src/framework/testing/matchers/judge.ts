import { types } from 'node:util';
import { plainValue } from '../../trace/plain-value';
import { renderTimeline } from '../../trace/timeline';
import { SCOPE_ADVICE } from '../scope';
import { show } from '../show';
import { Numeric, Unknown } from '../sql/values';
import { Trace } from '../trace';

/** What Jest and Vitest give a matcher as `this`. */
export interface Context {
  readonly isNot?: boolean;
  equals(actual: unknown, expected: unknown): boolean;
}

export interface Verdict {
  pass: boolean;
  message(): string;
}

/** Yes, no, or why that cannot be told. */
export type Answer = boolean | Unknown;

const ONLY_SIZE = new Unknown('a trace keeps only the size of binary data');

export function traceOf(received: unknown): Trace {
  if (received instanceof Trace) return received;
  throw new TypeError(`Expected a trace from \`await record()\`, but got ${show(received)}.`);
}

/** A failure, whether the matcher is negated or not. */
export function undecided({ isNot = false }: Context, message: string): Verdict {
  return { pass: isNot, message: () => message };
}

export function refuseEmpty(context: Context, { events }: Trace): Verdict | undefined {
  if (events.length > 0) return undefined;
  return undecided(
    context,
    `The trace is empty, so it proves nothing: the work made no call on this manager. ${SCOPE_ADVICE} ` +
      'To expect that nothing was sent, use toHaveStatements(0).',
  );
}

/** The parts of a pattern but for `times`. Under `.not`, a misspelt key would match nothing, and the test would pass for ever. */
export function partsOf(pattern: { times?: number }, keys: readonly string[]): object {
  const known = [...keys, 'times'];
  const unknown = Object.keys(pattern).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new TypeError(`Cannot match on '${unknown}'. The pattern may have: ${known.join(', ')}.`);
  return { ...pattern, times: undefined };
}

/** Whether as many of the answers are yes as the pattern asks for. */
export function judge(
  context: Context,
  trace: Trace,
  verb: string,
  pattern: { times?: number },
  answers: readonly Answer[],
): Verdict {
  const { times } = pattern;
  const count = answers.filter((answer) => answer === true).length;
  const open = answers.filter((answer) => answer instanceof Unknown);
  const wanted = `${verb}${Object.keys(pattern).length > 0 ? ` ${show(pattern)}` : ''}`;
  const isOpen = times === undefined ? count === 0 : count <= times && times <= count + open.length;
  if (open[0] && isOpen) {
    return undecided(
      context,
      `Cannot tell whether the work has ${wanted}: ${open[0].why}. Leave that out of the pattern, or read the rows.\n\n${timelineOf(trace)}`,
    );
  }
  return (
    refuseEmpty(context, trace) ?? {
      pass: times === undefined ? count > 0 : count === times,
      message: () =>
        `${expecting(context)} ${wanted}. It did so ${count === 1 ? 'once' : `${count} times`}:\n\n${timelineOf(trace)}`,
    }
  );
}

/** Whether the value has all the parts that the pattern names. */
export function contains(context: Context, actual: unknown, expected: unknown): Answer {
  if (actual instanceof Unknown)
    return (actual.candidates?.some((candidate) => context.equals(candidate, expected)) ?? true) && actual;
  if (actual instanceof Numeric)
    return actual.spellings.some((spelling) => context.equals(spelling, expected));
  if (types.isUint8Array(expected)) return actual === plainValue(expected) && ONLY_SIZE;
  const isPattern =
    Object.prototype.toString.call(expected) === '[object Object]' &&
    !('asymmetricMatch' in (expected as object));
  if (!isPattern)
    return context.equals(actual, types.isDate(expected) ? expected.toJSON() : expected) || unknownIn(actual);
  if (typeof actual !== 'object' || actual === null) return false;
  const answers = Object.entries(expected as object).map(
    ([key, part]) => part === undefined || contains(context, Reflect.get(actual, key), part),
  );
  return !answers.includes(false) && (answers.find((answer) => answer !== true) ?? true);
}

function unknownIn(value: unknown): Unknown | false {
  if (value instanceof Unknown) return value;
  return (
    typeof value === 'object' &&
    (Object.values(value ?? {})
      .map(unknownIn)
      .find(Boolean) ??
      false)
  );
}

export function timelineOf({ events }: Trace, options: { sql?: true } = {}): string {
  return renderTimeline(events, { ...options, values: true });
}

export function expecting({ isNot }: Context): string {
  return `Expected the work ${isNot ? 'not ' : ''}to have`;
}
