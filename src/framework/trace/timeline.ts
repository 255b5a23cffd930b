import type { Change, ErrorSummary, FlushEvent, StatementEvent, TraceEvent } from './events';
import { showRow, showValue } from './plain-value';
import { summariseSql } from './summaries';

export interface TimelineOptions {
  /** Also print the SQL of each statement, with its parameters. */
  sql?: boolean;
  /** Print call sites with their line numbers. Leave this off for snapshots. */
  lineNumbers?: boolean;
  /** Print a plain statement as its entity, its values and the line that made it, in place of cut SQL. */
  values?: boolean;
}

/** One line per step, indented by the call that it belongs to. */
export function renderTimeline(events: readonly TraceEvent[], options: TimelineOptions = {}): string {
  const inside = events.filter(({ type }) => type !== 'autocommit');
  const numbers = [...new Set(inside.map((event) => event.transaction))];
  const label = overlaps(inside)
    ? (event: TraceEvent) => `[${numbers.indexOf(event.transaction) + 1 || '-'}] `
    : () => '';
  const awaitingQuery = new Set<number>();
  return events
    .flatMap((event) => {
      const isCause =
        event.type === 'statement' && !event.flushing && awaitingQuery.delete(event.transaction);
      if (event.type === 'flush' && event.trigger && !event.error) awaitingQuery.add(event.transaction);
      const lines = linesOf(event, options).map((line, index) =>
        isCause && index === 0 ? `${line}  <- that query` : line,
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
      if (event.plain) return [`BEGIN  ${event.name}`];
      const access = event.readOnly
        ? `read-only${event.replica ? ', on a replica' : ''}`
        : `read-write, flush ${event.flushMode}`;
      return [`BEGIN  ${event.name}  ${access}${event.attempt > 1 ? `, attempt ${event.attempt}` : ''}`];
    }
    case 'join':
      return [`JOIN  ${event.name}${event.readOnly ? '  (its readOnly has no effect)' : ''}`];
    case 'savepoint':
      return [`SAVEPOINT  ${event.name}`];
    case 'release':
      return ['RELEASE SAVEPOINT'];
    case 'autocommit':
    case 'statement': {
      const sql = `    sql: ${event.sql.trim()}${event.parameters.length ? `  ${JSON.stringify(event.parameters)}` : ''}`;
      const details = options.sql ? [sql] : [];
      if (event.flushing) return details;
      const start = event.type === 'autocommit' ? 'AUTOCOMMIT  ' : '  ';
      const lines = options.values ? withValues(event) : [event.summary];
      return [...lines.map((line) => start + line), ...details, ...failure(event.error)];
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

/** The session's own queries have a summary that holds their values already. */
export function isPlainStatement({ flushing, sql, summary }: StatementEvent): boolean {
  return !flushing && summary === summariseSql(sql);
}

function withValues(event: StatementEvent): string[] {
  const { summary, sql, parameters, description, callSite } = event;
  if (!isPlainStatement(event)) return [summary];
  const lines = description ?? [
    `${sql.replace(/\s+/g, ' ')}  ${parameters.map(showValue).join(', ')}`.trimEnd(),
  ];
  return lines.map((line, index) => (callSite && index === 0 ? `${line}  at ${callSite}` : line));
}

function causeOf({ reason, trigger }: FlushEvent, options: TimelineOptions): string {
  if (reason === 'commit') return 'because the transaction commits';
  if (reason === 'savepoint') return 'because of the savepoint';
  if (reason === 'save') return 'because a managed object was passed to save() or its kin';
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
