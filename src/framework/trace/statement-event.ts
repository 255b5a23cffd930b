import type { EventBody } from './events';
import { plainValue, summariseError } from './plain-value';
import { summariseSql } from './summaries';

interface Details {
  readonly flushing?: boolean;
  readonly summary?: string;
  readonly failure?: { error: unknown };
}

export function statementEvent(
  { sql, parameters }: { sql: string; parameters?: unknown },
  details: Details,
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
