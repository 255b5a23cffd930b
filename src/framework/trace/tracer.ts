import { types } from 'node:util';
import { CallSite } from './call-site';
import type { EventBody, Origin, TraceEvent } from './events';
import { plainParameters, summariseError } from './plain-value';
import { summariseSql } from './summaries';

export type TraceListener = (event: TraceEvent) => unknown;

/** Those who have subscribed to one manager's events. */
export interface Audience {
  readonly listeners: ReadonlySet<TraceListener>;
  /** Takes the error of a listener, which must not reach the transaction. */
  readonly report: (error: unknown) => void;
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
    const { listeners, report } = this.audience;
    for (const listener of listeners) {
      try {
        const result = listener(event);
        // An async listener's rejection would otherwise end the process.
        if (types.isPromise(result)) result.catch(report);
      } catch (error) {
        report(error);
      }
    }
  }
}

interface StatementDetails {
  readonly flushing?: boolean;
  readonly summary?: string;
  readonly callSite?: CallSite;
  readonly failure?: { error: unknown };
}

export function statementEvent(
  { sql, parameters }: { sql: string; parameters?: unknown },
  details: StatementDetails,
): Extract<EventBody, { type: 'statement' }> {
  const callSite = details.callSite?.place;
  return {
    type: 'statement',
    sql: sql.trim(),
    parameters: plainParameters(parameters),
    summary: details.summary ?? summariseSql(sql),
    flushing: details.flushing ?? false,
    ...(callSite && { callSite }),
    ...(details.failure && { error: summariseError(details.failure.error) }),
  };
}
