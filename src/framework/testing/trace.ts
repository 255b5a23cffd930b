import type { FlushEvent, StatementEvent, TraceEvent } from '../trace/events';
import { isPlainStatement, renderTimeline } from '../trace/timeline';
import type { PlainWrite, StatementReader } from './sql/statement-reader';

export const isStatement = (event: TraceEvent): event is StatementEvent =>
  event.type === 'statement' || event.type === 'autocommit';

/** What one piece of work did. As a string it is the timeline, with nothing in it that varies between runs. */
export class Trace<Result = unknown> {
  readonly events: readonly TraceEvent[];
  readonly flushes: readonly FlushEvent[];
  /** The queries and the writes, in transactions or not. BEGIN, COMMIT and savepoints are events of their own. */
  readonly statements: readonly StatementEvent[];
  readonly #reader: StatementReader;

  constructor(
    events: readonly TraceEvent[],
    reader: StatementReader,
    /** What the work returned; `undefined` if it was expected to reject. */
    readonly result: Result,
    readonly error: unknown,
  ) {
    this.events = events.map((event) =>
      isStatement(event) && isPlainStatement(event)
        ? { ...event, description: reader.describe(event) }
        : event,
    );
    this.flushes = this.events.filter((event) => event.type === 'flush');
    this.statements = this.events.filter(isStatement);
    this.#reader = reader;
  }

  /** @internal */
  nameOf(entity: unknown): unknown {
    return this.#reader.nameOf(entity);
  }

  /** @internal */
  plainWritesOf(statement: StatementEvent): PlainWrite[] {
    return statement.flushing || statement.error ? [] : this.#reader.writesOf(statement);
  }

  toString(): string {
    return renderTimeline(this.events);
  }
}
