import type { EntitySchema } from 'typeorm';
import type { Change, FlushReason } from '../../trace/events';
import { CHECKS, diagnose, type Finding } from '../diagnose';
import { show } from '../show';
import { writes } from '../sql/parse-writes';
import { Unknown } from '../sql/values';
import type { Trace } from '../trace';
import {
  type Answer,
  contains,
  type Context,
  expecting,
  judge,
  partsOf,
  refuseEmpty,
  timelineOf,
  traceOf,
  type Verdict,
} from './judge';
import { toBeAtomic, toBeRaceFree } from './sweeps';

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
  /** The entity's class, schema or name, or the name of a table. */
  entity?: string | { readonly name: string } | EntitySchema;
  id?: unknown;
  fields?: Record<string, { from?: unknown; to?: unknown }>;
  times?: number;
}

/** A pattern matches on the parts that it names, and may hold asymmetric matchers. */
export interface FlushMatchers<Result = void> {
  toHaveFlushed(pattern?: FlushPattern): Result;
  /** A flush or a plain statement sent this change, whether or not it was then committed. With no pattern, any write counts. */
  toHaveWritten(pattern?: ChangePattern): Result;
  toHaveCommitted(pattern?: CallPattern): Result;
  toHaveRolledBack(pattern?: CallPattern): Result;
  /** The number of statements, or for each in order a part of its SQL. */
  toHaveStatements(expected: number | readonly (string | RegExp)[]): Result;
  /** For the result of `sweepFailures`. */
  toBeAtomic(): Result;
  /** For the result of `sweepRaces`. */
  toBeRaceFree(): Result;
  /** `diagnose` finds nothing in the trace, or only findings of the kinds in `ignore`. */
  toHaveNoFindings(options?: { ignore?: readonly Finding['kind'][] }): Result;
}

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-empty-object-type -- Jest's types are extended so, and Vitest's extend them. */
declare global {
  namespace jest {
    interface Matchers<R> extends FlushMatchers<R> {}
  }
}
/* eslint-enable */

const REASONS: readonly FlushReason[] = ['query', 'commit', 'explicit', 'savepoint', 'save'];

const IF_THERE = new Unknown('what an upsert does depends on whether the row is there');

/** @example expect.extend(flushMatchers); */
export const flushMatchers = {
  toHaveFlushed(this: Context, received: unknown, pattern: FlushPattern = {}): Verdict {
    if (typeof pattern.reason === 'string') assertAmong(REASONS, pattern.reason, 'reason');
    const trace = traceOf(received);
    const parts = partsOf(pattern, ['name', 'reason', 'trigger']);
    return judge(
      this,
      trace,
      'flushed',
      pattern,
      trace.flushes.map((flush) => contains(this, flush, parts)),
    );
  },

  toHaveWritten(this: Context, received: unknown, pattern?: ChangePattern): Verdict {
    const trace = traceOf(received);
    if (!pattern) return judge(this, trace, 'written', {}, anyWrites(trace));
    const { entity, operation } = pattern;
    if (typeof operation === 'string') assertAmong(['insert', 'update', 'delete'], operation, 'operation');
    const named = entity === undefined ? pattern : { ...pattern, entity: trace.nameOf(entity) };
    const parts = partsOf(named, ['operation', 'entity', 'id', 'fields']);
    const matches = (write: unknown) => contains(this, write, parts);
    return judge(this, trace, 'written', named, [
      ...trace.flushes.flatMap(({ error, changes }) => (error ? [] : changes.map(matches))),
      ...trace.statements
        .flatMap((statement) => trace.plainWritesOf(statement))
        .map((write) => matches(write) || (write.orElse !== undefined && matches(write.orElse) && IF_THERE)),
    ]);
  },

  toHaveCommitted: ended('commit', 'committed'),
  toHaveRolledBack: ended('rollback', 'rolled back'),

  toHaveStatements(
    this: Context,
    received: unknown,
    expected: number | readonly (string | RegExp)[],
  ): Verdict {
    const trace = traceOf(received);
    const { statements } = trace;
    const parts = typeof expected === 'number' ? [] : expected;
    const count = typeof expected === 'number' ? expected : expected.length;
    const fits = (part: string | RegExp, sql = '') =>
      typeof part === 'string' ? sql.includes(part) : sql.search(part) >= 0;
    const wanted =
      typeof expected === 'number' ? `${expected} statements` : `the statements ${show(expected)}`;
    const refusal = count > 0 || this.isNot ? refuseEmpty(this, trace) : undefined;
    return (
      refusal ?? {
        pass: statements.length === count && parts.every((part, index) => fits(part, statements[index]?.sql)),
        message: () =>
          `${expecting(this)} sent ${wanted}. It sent ${statements.length}:\n\n${timelineOf(trace, { sql: true })}`,
      }
    );
  },

  toHaveNoFindings(
    this: Context,
    received: unknown,
    options: { ignore?: readonly Finding['kind'][] } = {},
  ): Verdict {
    const trace = traceOf(received);
    for (const key of Object.keys(options)) assertAmong(['ignore'], key, 'option');
    const ignored = [options.ignore ?? []].flat();
    for (const kind of ignored) assertAmong(Object.keys(CHECKS), kind, 'kind');
    const findings = diagnose(trace).filter(({ kind }) => !ignored.includes(kind));
    const lines = findings.map(
      ({ kind, callSite, message }) => `\n\n${kind}${callSite ? ` at ${callSite}` : ''}: ${message}`,
    );
    return (
      refuseEmpty(this, trace) ?? {
        pass: findings.length === 0,
        message: () =>
          `${expecting(this)} no findings. It has ${findings.length}:${lines.join('')}\n\n${timelineOf(trace)}`,
      }
    );
  },

  toBeAtomic,
  toBeRaceFree,
};

function ended(type: 'commit' | 'rollback', verb: string) {
  return function (this: Context, received: unknown, pattern: CallPattern = {}): Verdict {
    const trace = traceOf(received);
    const parts = partsOf(pattern, ['name']);
    return judge(
      this,
      trace,
      verb,
      pattern,
      trace.events.map((event) => event.type === type && contains(this, event, parts)),
    );
  };
}

/** For each statement, whether it wrote. */
function anyWrites(trace: Trace): Answer[] {
  return trace.statements.map((statement) => {
    const operation = trace.plainWritesOf(statement)[0]?.operation;
    return (
      (!statement.error && writes(statement.sql)) ||
      (operation instanceof Unknown ? operation : operation !== undefined)
    );
  });
}

function assertAmong(known: readonly string[], given: string, what: string): void {
  if (!known.includes(given))
    throw new TypeError(`Cannot match on the ${what} '${given}'. The ${what}s are: ${known.join(', ')}.`);
}
