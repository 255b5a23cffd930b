import type { Change, ErrorSummary, FlushEvent, TraceEvent } from './events';
import { showRow, showValue } from './plain-value';

export interface TimelineOptions {
  /** Also print the SQL of each statement, with its parameters. */
  sql?: boolean;
  /** Print call sites with their line numbers. Leave this off for snapshots. */
  lineNumbers?: boolean;
}

/** One line per step, indented by the call that it belongs to. */
export function renderTimeline(events: readonly TraceEvent[], options: TimelineOptions = {}): string {
  const numbers = [...new Set(events.map((event) => event.transaction))];
  const label = overlaps(events)
    ? (event: TraceEvent) => `[${numbers.indexOf(event.transaction) + 1}] `
    : () => '';
  const awaitingQuery = new Set<number>();
  return events
    .flatMap((event) => {
      const isCause =
        event.type === 'statement' && !event.flushing && awaitingQuery.delete(event.transaction);
      if (event.type === 'flush' && event.trigger && !event.error) awaitingQuery.add(event.transaction);
      const lines = linesOf(
        isCause ? { ...event, summary: `${event.summary}  <- that query` } : event,
        options,
      );
      return lines.map((line) => label(event) + '  '.repeat(event.depth) + line);
    })
    .join('\n');
}

/** `UPDATE Employee #2  salary 4000 -> 5500` */
function showChange({ operation, entity, id, fields }: Change): string {
  const details = Object.entries(fields).map(([name, { from, to }]) =>
    operation === 'update' ? `${name} ${showValue(from)} -> ${showValue(to)}` : `${name} ${showValue(to)}`,
  );
  return `${operation.toUpperCase()} ${showRow(entity, id)}  ${details.join(', ')}`.trimEnd();
}

function linesOf(event: TraceEvent, options: TimelineOptions): string[] {
  switch (event.type) {
    case 'begin': {
      const access = event.readOnly ? 'read-only' : `read-write, flush ${event.flushMode}`;
      return [`BEGIN  ${event.name}  ${access}${event.attempt > 1 ? `, attempt ${event.attempt}` : ''}`];
    }
    case 'join':
      return [`JOIN  ${event.name}${event.readOnly ? '  (its readOnly has no effect)' : ''}`];
    case 'savepoint':
      return [`SAVEPOINT  ${event.name}`];
    case 'release':
      return ['RELEASE SAVEPOINT'];
    case 'statement': {
      const sql = `    sql: ${event.sql.trim()}${event.parameters.length ? `  ${JSON.stringify(event.parameters)}` : ''}`;
      const details = options.sql ? [sql] : [];
      return event.flushing ? details : [`  ${event.summary}`, ...details, ...failure(event.error)];
    }
    case 'flush':
      return [`  FLUSH  ${causeOf(event, options)}`, ...changeLines(event.changes), ...failure(event.error)];
    case 'discard':
      return ['  DISCARD  never flushed, so never written', ...changeLines(event.changes)];
    case 'commit':
      return [event.error ? `COMMIT  in spite of ${event.error.name}` : 'COMMIT'];
    case 'rollback':
      return [withError('ROLLBACK', event.error)];
    case 'rollback-to-savepoint':
      return [withError('ROLLBACK TO SAVEPOINT', event.error)];
    case 'rollback-only':
      return [withError('  ROLLBACK-ONLY', event.error)];
    case 'unknown-outcome':
      return [withError('UNKNOWN OUTCOME', event.error)];
  }
}

function causeOf({ reason, trigger }: FlushEvent, options: TimelineOptions): string {
  if (reason === 'commit') return 'because the transaction commits';
  if (reason === 'savepoint') return 'because of the savepoint';
  if (!trigger) return 'because flush() was called';
  const place = options.lineNumbers ? trigger.callSite : trigger.callSite.replace(/:\d+$/, '');
  const reads = trigger.tables.length ? `reads ${trigger.tables.join(', ')}` : 'may use any table';
  return `because the query at ${place} ${reads}`;
}

const changeLines = (changes: Change[]) => changes.map((change) => `    ${showChange(change)}`);
const failure = (error?: ErrorSummary) => (error ? [`    FAILED  ${error.message}`] : []);
const withError = (word: string, error?: ErrorSummary) => (error ? `${word}  ${error.name}` : word);

/** Whether any transaction goes on after another has begun, so that lines need to say whose they are. */
function overlaps(events: readonly TraceEvent[]): boolean {
  return events.some(
    (event, index) =>
      index > 0 && event.type !== 'begin' && event.transaction !== events[index - 1]?.transaction,
  );
}
