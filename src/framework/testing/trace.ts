import type { FlushEvent, StatementEvent, TraceEvent } from '../trace/events';
import { renderTimeline } from '../trace/timeline';

/** What one piece of work did. As a string it is the timeline, with nothing in it that varies between runs. */
export class Trace<Result = unknown> {
  readonly flushes: readonly FlushEvent[];
  /** The queries and the writes. BEGIN, COMMIT and savepoints are events of their own. */
  readonly statements: readonly StatementEvent[];

  constructor(
    readonly events: readonly TraceEvent[],
    /** What the work returned; `undefined` if it was expected to reject. */
    readonly result: Result,
    readonly error: unknown,
  ) {
    this.flushes = events.filter((event) => event.type === 'flush');
    this.statements = events.filter((event) => event.type === 'statement');
  }

  toString(): string {
    return renderTimeline(this.events);
  }
}
