export {
  type CallPattern,
  type ChangePattern,
  flushMatchers,
  type FlushMatchers,
  type FlushPattern,
} from './matchers';
export { record, type RecordOptions } from './record';
export { type Sweep, sweepFailures, type SweepOptions, type SweepRun } from './sweep-failures';
export type { Trace } from './trace';
export { withRollback } from './with-rollback';
export { withoutDatabase } from './without-database';
