import * as errors from '../errors';
import { groupBy } from '../objects/group-by';
import type { BeginEvent, Change, ErrorSummary, StatementEvent, TraceEvent } from '../trace/events';
import { showRow } from '../trace/plain-value';
import { show } from './show';
import { writes } from './sql/parse-writes';
import { shapeOf } from './sql/tokens';
import { isStatement } from './trace';

export interface Finding {
  kind: 'split-work' | 'flush-before-refusal' | 'discarded-changes' | 'repeated-query' | 'ignored-option';
  /** What happened, and then the remedy. */
  message: string;
  /** The code that is to blame, as `file:line`, where the trace knows it. */
  callSite?: string;
}

type Events = readonly TraceEvent[];
type Check = (events: Events) => Omit<Finding, 'kind'>[];

const MOST_REPEATS = 10;

export const CHECKS: Record<Finding['kind'], Check> = {
  'split-work': splitWork,
  'flush-before-refusal': flushesBeforeRefusals,
  'discarded-changes': discardedChanges,
  'repeated-query': repeatedQueries,
  'ignored-option': ignoredOptions,
};

/**
 * Looks through a trace for the traps that the lessons teach.
 *
 * @example
 * const trace = await record(transactions, () => manager.update(dto));
 * for (const { kind, message } of diagnose(trace)) console.log(kind, message);
 */
export function diagnose(trace: { readonly events: readonly TraceEvent[] }): Finding[] {
  if (!Array.isArray((trace as Partial<typeof trace> | undefined)?.events))
    throw new TypeError(`Expected a trace from \`await record()\`, but got ${show(trace)}.`);
  const events = withoutRetried(trace.events);
  const findings = Object.entries(CHECKS).flatMap(([kind, check]) =>
    check(events).map(({ message, callSite }) => ({
      kind: kind as Finding['kind'],
      message,
      ...(callSite && callSite !== 'unknown' && { callSite }),
    })),
  );
  return [...new Map(findings.map((finding) => [JSON.stringify(finding), finding])).values()];
}

/** An attempt that `retry` has replaced is no part of what the work did. */
function withoutRetried(events: Events): Events {
  const retried = new Set<number>();
  const rolledBack: TraceEvent[] = [];
  for (const event of events) {
    if (event.type === 'rollback') rolledBack.push(event);
    if (event.type !== 'begin' || event.attempt === 1) continue;
    const earlier = rolledBack.findLast(
      ({ name, transaction }) => name === event.name && !retried.has(transaction),
    );
    if (earlier) retried.add(earlier.transaction);
  }
  return events.filter(({ transaction }) => !retried.has(transaction));
}

function splitWork(events: Events): ReturnType<Check> {
  const sent = events.filter(isStatement).filter(({ sql, error }) => !error && writes(sql));
  const nameOf = (write: StatementEvent) => beginOf(write, events)?.name ?? write.name;
  // A save() outside any transaction gets one for itself alone.
  const outside = sent.find(
    (write) => write.type === 'autocommit' || /^EntityManager\.\w+$/.test(nameOf(write)),
  );
  const firsts = [...groupBy(sent, ({ transaction }) => transaction).values()].map(([first]) => first);
  if (!outside && firsts.length < 2) return [];
  const what = outside
    ? `outside any transaction (${outside.description?.[0] ?? outside.summary})`
    : `in ${firsts.length} transactions (${[...new Set(firsts.map(nameOf))].join(', ')})`;
  return [
    {
      message: `The work wrote ${what}, so a failure can leave it half done. Put @Transactional on the method that does the whole use case.`,
      callSite: (outside ?? firsts[1])?.callSite,
    },
  ];
}

function flushesBeforeRefusals(events: Events): ReturnType<Check> {
  return events.flatMap((flush) => {
    if (flush.type !== 'flush' || flush.reason !== 'query' || flush.error) return [];
    const end = events.find(
      ({ type, transaction }) =>
        transaction === flush.transaction && (type === 'rollback' || type === 'commit'),
    );
    if (!end || !('error' in end) || !end.error || !isApplicationError(end.error)) return [];
    const fate =
      end.type === 'commit' ? 'They were committed all the same' : 'Only the rollback took them back';
    return {
      message: `A query flushed changes (${listOf(flush.changes)}), and then ${end.name} ended in ${end.error.name}. ${fate}. Make the checks before changing any object.`,
      callSite: flush.trigger?.callSite,
    };
  });
}

function discardedChanges(events: Events): ReturnType<Check> {
  return events.flatMap((event) => {
    if (event.type !== 'discard') return [];
    const [mode, remedy] = beginOf(event, events)?.readOnly
      ? ['read-only', 'Make the change in a read-write method']
      : ['in manual flush mode', 'Call flush() before it returns'];
    return {
      message: `${event.name} is ${mode}, and its commit dropped changes (${listOf(event.changes)}). ${remedy}.`,
    };
  });
}

function repeatedQueries(events: Events): ReturnType<Check> {
  const reads = events
    .filter(isStatement)
    .filter(({ sql, flushing }) => !flushing && /\bSELECT\b/i.test(sql) && !writes(sql));
  const groups = groupBy(reads, ({ callSite = '', sql }) => `${callSite} ${shapeOf(sql)}`);
  return [...groups.values()].flatMap(([first, ...others]) => {
    if (others.length < MOST_REPEATS) return [];
    return {
      message: `One query ran ${others.length + 1} times from one line, first as ${first.description?.[0] ?? first.summary}. Fetch all the rows at once, with \`relations\` or In().`,
      callSite: first.callSite,
    };
  });
}

function ignoredOptions(events: Events): ReturnType<Check> {
  return events.flatMap((event) => {
    if (event.type !== 'join' && event.type !== 'savepoint') return [];
    const begin = beginOf(event, events);
    if (!begin) return [];
    const ignored = (option: string, actual: string) => ({
      message: `${event.name} asked for ${option}, but ran in the transaction of ${begin.name}, which is ${actual}. Ask for it on the method that begins the transaction, or drop the option.`,
    });
    return [
      ...(event.readOnly && !begin.readOnly ? [ignored('readOnly', 'read-write')] : []),
      ...(event.isolation && event.isolation !== begin.isolation
        ? [ignored(event.isolation, begin.isolation ?? "at the database's default level")]
        : []),
    ];
  });
}

function beginOf({ transaction }: TraceEvent, events: Events): BeginEvent | undefined {
  return events.find(
    (event): event is BeginEvent => event.type === 'begin' && event.transaction === transaction,
  );
}

function isApplicationError({ name }: ErrorSummary): boolean {
  return name !== 'QueryFailedError' && !Object.hasOwn(errors, name);
}

function listOf(changes: readonly Change[]): string {
  const rows = changes.slice(0, 3).map(({ operation, entity, id }) => `${operation} ${showRow(entity, id)}`);
  return [...rows, ...(changes.length > 3 ? [`and ${changes.length - 3} more`] : [])].join(', ');
}
