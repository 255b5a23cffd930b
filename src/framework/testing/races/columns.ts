import { summariseError } from '../../trace/plain-value';
import type { StatementReader } from '../sql/statement-reader';
import type { Ending } from './run';

const WIDEST = 56;

/** The run as text, with a column for each actor and a line for each statement. */
export function renderColumns({ log, outcomes }: Ending, reader: StatementReader): string {
  const names = Object.keys(outcomes);
  const cells = log.flatMap(({ actor, what }) =>
    (typeof what === 'string' ? [what] : reader.describe(what))
      .flatMap(wrap)
      .map((text) => ({ actor, text })),
  );
  const rows = [
    names,
    names.map((name) => '-'.repeat(name.length)),
    ...cells.map(({ actor, text }) => names.map((name) => (name === actor ? text : ''))),
    Object.values(outcomes).map(showOutcome),
  ];
  const widths = names.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows
    .map((row) =>
      row
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join(' | ')
        .trimEnd(),
    )
    .join('\n');
}

export function showOutcome(outcome: PromiseSettledResult<unknown>): string {
  return outcome.status === 'fulfilled' ? 'resolved' : `rejected with ${summariseError(outcome.reason).name}`;
}

function wrap(text: string): string[] {
  const lines = text.match(new RegExp(`.{1,${WIDEST}}(?= |$)|.{${WIDEST}}`, 'g')) ?? [];
  return lines.map((line, index) => (index === 0 ? line : `    ${line.trimStart()}`));
}
