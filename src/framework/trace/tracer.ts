import { CallSite } from './call-site';
import type { EventBody, Origin, TraceEvent } from './events';
import { plainValue, summariseError } from './plain-value';
import { summariseSql } from './summaries';

export type TraceListener = (event: TraceEvent) => void;

/** Those who have subscribed to one manager's events. */
export interface Audience {
  readonly listeners: ReadonlySet<TraceListener>;
  /** Takes the error of a listener, which must not reach the transaction. */
  report(error: unknown): void;
}

/** Emits the events of one running method. With no listener it does nothing, and callers skip their work too. */
export class Tracer {
  constructor(
    private readonly audience: Audience,
    private readonly origin: Origin,
  ) {}

  get isOn(): boolean {
    return this.audience.listeners.size > 0;
  }

  /** Where the caller is, if somebody traces. */
  callSite(): CallSite | undefined {
    return this.isOn ? new CallSite() : undefined;
  }

  emit(body: EventBody): void {
    if (!this.isOn) return;
    const event = { ...body, ...this.origin };
    for (const listener of this.audience.listeners) {
      try {
        listener(event);
      } catch (error) {
        this.audience.report(error);
      }
    }
  }
}

interface StatementDetails {
  readonly flushing?: boolean;
  readonly summary?: string;
  readonly failure?: { error: unknown };
}

export function statementEvent(
  { sql, parameters }: { sql: string; parameters?: unknown },
  details: StatementDetails,
): EventBody {
  return {
    type: 'statement',
    sql: sql.trim(),
    parameters: [parameters ?? []].flat().map(plainValue),
    summary: details.summary ?? summariseSql(sql),
    flushing: details.flushing ?? false,
    ...(details.failure && { error: summariseError(details.failure.error) }),
  };
}
