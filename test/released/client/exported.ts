import * as main from 'flushpoint';
import * as testing from 'flushpoint/testing';

export type {
  Change,
  FlushEvent,
  Isolation,
  Session,
  StatementEvent,
  TimelineOptions,
  TraceEvent,
  TransactionalOptions,
  TransactionManagerOptions,
  TransactionOptions,
} from 'flushpoint';
export type {
  CallPattern,
  ChangePattern,
  FlushMatchers,
  FlushPattern,
  RecordOptions,
  Sweep,
  SweepOptions,
  SweepRun,
  Trace,
} from 'flushpoint/testing';

function describe(value: unknown): unknown {
  if (typeof value === 'object') return describeAll(value as object);
  if (typeof value !== 'function') return value;
  if (!(value.prototype instanceof main.FlushpointError)) return 'function';
  const { name, code, message } = new (value as typeof main.FlushError)('why');
  return { name, code, message };
}

const describeAll = (values: object) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, describe(value)]));

export const exported = () => ({ flushpoint: describeAll(main), 'flushpoint/testing': describeAll(testing) });
