import { type FlushMode, renderTimeline } from '../framework';
import { numberOf } from '../lessons';
import type { Lesson, Run } from '../lessons/lesson';
import { type Source, sourcesOf } from '../lessons/source';
import { type Tone, tonedLines } from '../views/tones';
import { heading, paint, type Style, table, wrap } from './terminal';

const STYLES: Record<Tone, Style> = {
  boundary: 'cyan',
  query: 'reset',
  memory: 'magenta',
  flush: ['bold', 'yellow'],
  commit: ['bold', 'green'],
  rollback: ['bold', 'red'],
  detail: 'dim',
};

const FIELD_OR_WORD = /\s*(\S+ \S+ -> )?\S+/g;

export function lessonText(
  lesson: Lesson,
  runs: readonly [Run, ...Run[]],
  options: { flushMode?: FlushMode; sql?: boolean } = {},
): string {
  const labelled = (label: string, text: string) =>
    wrap(text, label.padEnd(11)).replace(label, paint('bold', label));
  return [
    `${heading(`Lesson ${numberOf(lesson)}: ${lesson.name}`)}\n${wrap(lesson.question)}`,
    ...sourcesOf(lesson).map(sourceText),
    ...(options.flushMode ? [`The flush mode '${options.flushMode}' replaces the manager's own.`] : []),
    ...runs.map((run, index) =>
      runText(run, runs.length > 1 ? `Request ${index + 1}: ` : 'Request: ', options.sql),
    ),
    labelled('Outcome', lesson.finding(runs)),
    labelled('The rule', lesson.takeaway),
    `${labelled('Exercise', lesson.exercise.task)}\n${paint('dim', wrap(lesson.exercise.answer, 'Answer'.padEnd(11)))}`,
  ].join('\n\n');
}

function sourceText({ path, lines }: Source): string {
  return [
    paint('dim', `  // ${path}`),
    ...lines.map(({ text }) => (text ? wrap(text, '  ', '  ') : '')),
  ].join('\n');
}

function runText(run: Run, label: string, sql = false): string {
  const timeline = tonedLines(renderTimeline(run.events, { sql, lineNumbers: true })).map(({ text, tone }) =>
    paint(STYLES[tone], wrap(text, '  ', ' '.repeat(text.search(/\S/) + 6), FIELD_OR_WORD)),
  );
  return [
    paint('bold', wrap(run.title, label)),
    timeline.join('\n'),
    wrap(run.ending.sentence, '  '),
    rowsText(run),
  ].join('\n\n');
}

function rowsText({ before, after }: Run): string {
  const employees = compared(
    before.employees,
    after.employees,
    ({ lastName, salary }) => `${lastName} ${salary}`,
  );
  const documents = compared(before.documents, after.documents, ({ name, size }) => `${name}, ${size} bytes`);
  return documents.length > 0
    ? table(['document', 'before', 'after', ''], documents)
    : table(['employee', 'before', 'after', ''], employees);
}

function compared<Row extends { id: number }>(
  before: readonly Row[],
  after: readonly Row[],
  show: (row: Row) => string,
): string[][] {
  return [...new Set([...before, ...after].map(({ id }) => id))].map((id) => {
    const [was = '-', is = '-'] = [before, after].map(
      (rows) => rows.filter((row) => row.id === id).map(show)[0],
    );
    return was === is
      ? [`#${id}`, was, is]
      : [`#${id}`, was, is, '<- changed'].map((cell) => paint(['bold', 'yellow'], cell));
  });
}
