import {
  FlushpointError,
  type TraceEvent,
  TransactionManager,
  type TransactionManagerOptions,
} from 'flushpoint';
import { record } from 'flushpoint/testing';
import { openLibrary, rowsOf } from './library';

export type Work = (transactions: TransactionManager) => unknown;

/** Each gets a new database, and a manager with these options. */
export type Cases = Record<string, Work | [TransactionManagerOptions, Work]>;

export class Refused extends Error {}

export function refuse(): never {
  throw new Refused('no');
}

/** Later releases may add types of events. */
const KNOWN = /^(begin|join|savepoint|release|statement|flush|discard|commit|rollback.*|unknown-outcome)$/;

/** Messages are no promise. */
export function describeError(error: unknown): object {
  const { name, code, cause, entity, id } = error as Record<string, unknown>;
  return {
    class: (error as object).constructor.name,
    ...(error instanceof FlushpointError && { name, code, entity, id }),
    cause: cause === undefined ? undefined : describeError(cause),
  };
}

export async function outcomeOf(work: () => unknown): Promise<object> {
  try {
    return { result: await work() };
  } catch (error) {
    return { error: describeError(error) };
  }
}

/** Neither is the text of SQL, nor how many statements a flush takes. */
function describeEvents(events: readonly TraceEvent[]): unknown[] {
  const numbers = [...new Set(events.map(({ transaction }) => transaction))];
  const known = events.filter((event) => KNOWN.test(event.type) && !('flushing' in event && event.flushing));
  return JSON.parse(JSON.stringify(known), (key, value) => {
    if (key === 'transaction') return numbers.indexOf(value);
    if (key === 'callSite') return value.replace(/:\d+$/, ':LINE');
    if (key === 'parameters') return Array.isArray(value);
    return key === 'sql' || key === 'message' ? typeof value : value;
  });
}

export async function observe(cases: Cases): Promise<object> {
  const seen: Record<string, object> = {};
  for (const [name, each] of Object.entries(cases)) {
    const [options, work] = Array.isArray(each) ? each : [{}, each];
    const library = await openLibrary();
    const before = await rowsOf(library);
    const transactions = new TransactionManager(library, options);
    const trace = await record(transactions, () => outcomeOf(() => work(transactions)));
    await transactions.close();
    const after = await rowsOf(library);
    await library.destroy();
    seen[name] = {
      ...trace.result,
      timeline: String(trace).split('\n'),
      events: describeEvents(trace.events),
      added: after.filter((row) => !before.includes(row)),
      gone: before.filter((row) => !after.includes(row)),
    };
  }
  return seen;
}
