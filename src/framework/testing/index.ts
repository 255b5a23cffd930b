export { diagnose, type Finding } from './diagnose';
export {
  type CallPattern,
  type ChangePattern,
  flushMatchers,
  type FlushMatchers,
  type FlushPattern,
} from './matchers/flush-matchers';
export type { RaceOptions, RaceStep } from './races/options';
export { type RaceFailure, type RaceSweep, sweepRaces } from './races/sweep-races';
export { record, type RecordOptions } from './record';
export { type Sweep, sweepFailures, type SweepOptions, type SweepRun } from './sweep-failures';
export type { Trace } from './trace';
export { withRollback } from './with-rollback';
export { withoutDatabase } from './without-database';
