import { type FlushMode, renderTimeline } from '../framework';
import { numberOf, serverAdvice } from '../lessons';
import { findingsIn, noFindingsIn } from '../lessons/facts';
import type { Lesson, Run, Runs } from '../lessons/lesson';
import { type Source, sourcesOf } from '../lessons/source';
import { tonedLines } from '../views/tones';
import { designsText, lanesText } from './race-text';
import { heading, paint, table, TONE_STYLES, wrap } from './terminal';

const FIELD_OR_WORD = /\s*(\S+ \S+ -> )?\S+/g;

export function lessonText(
  lesson: Lesson,
  runs: Runs,
  options: { flushMode?: FlushMode; sql?: boolean } = {},
): string {
  const noun = lesson.needsServer ? 'Race' : 'Request';
  const replays = runs.flatMap(({ replay }) => replay ?? []);
  const findings = findingsIn(runs).map(({ kind, message }) => `${kind}: ${message}`);
  return [
    openingText(lesson),
    ...(options.flushMode ? [`The flush mode '${options.flushMode}' replaces the manager's own.`] : []),
    ...runs.map((run, index) =>
      runText(run, runs.length > 1 ? `${noun} ${index + 1}: ` : `${noun}: `, options.sql),
    ),
    ...(replays.length > 0 ? [designsText(replays)] : []),
    labelled('Outcome', lesson.finding(runs)),
    (findings.length > 0 ? findings : [noFindingsIn(lesson)])
      .map((text) => labelled('diagnose', text))
      .join('\n'),
    labelled('The rule', lesson.takeaway),
    `${labelled('Exercise', lesson.exercise.task)}\n${paint('dim', wrap(lesson.exercise.answer, 'Answer'.padEnd(11)))}`,
  ].join('\n\n');
}

/** A lesson in a dozen lines, for the first run. */
export function summaryText(lesson: Lesson, runs: Runs): string {
  const { request = 0, from = '' } = lesson.decisive ?? {};
  const { title, events } = runs[request] ?? runs[0];
  const lines = renderTimeline(events, { lineNumbers: true }).split('\n');
  const start = Math.max(
    0,
    lines.findIndex((line) => line.includes(from)),
  );
  const decisive = lines.slice(start).filter((line) => !/^\s*SELECT/.test(line));
  const kinds = new Set(findingsIn(runs).map(({ kind }) => kind));
  return [
    paint('bold', `${nameOf(lesson)}\n${wrap(lesson.question)}`),
    '',
    paint('dim', wrap(`${title}:`, '  ')),
    timelineText(decisive.join('\n')),
    labelled('diagnose', [...kinds].join(', ') || noFindingsIn(lesson)),
    labelled('The rule', lesson.takeaway),
  ].join('\n');
}

/** A lesson that needs a server, and has none. */
export function unrunText(lesson: Lesson): string {
  return `${openingText(lesson)}\n\n${adviceText(lesson)}`;
}

export function adviceText(lesson: Lesson): string {
  const { reason, commands } = serverAdvice(`flushpoint run ${numberOf(lesson)}`);
  return [paint('bold', wrap(reason)), '', ...commands.map((command) => `  ${command}`)].join('\n');
}

const nameOf = (lesson: Lesson) => `Lesson ${numberOf(lesson)}: ${lesson.name}`;

function openingText(lesson: Lesson): string {
  return [`${heading(nameOf(lesson))}\n${wrap(lesson.question)}`, ...sourcesOf(lesson).map(sourceText)].join(
    '\n\n',
  );
}

function labelled(label: string, text: string): string {
  return wrap(text, label.padEnd(11)).replace(label, paint('bold', label));
}

function sourceText({ path, lines }: Source): string {
  return [
    paint('dim', `  // ${path}`),
    ...lines.map(({ text }) => (text ? wrap(text, '  ', '  ') : '')),
  ].join('\n');
}

function runText(run: Run, label: string, sql = false): string {
  const { replay } = run;
  const endings = replay
    ? Object.entries(replay.endings).map(([lane, { sentence }]) =>
        wrap(sentence, `  ${lane.toUpperCase()}: `),
      )
    : [wrap(run.ending.sentence, '  ')];
  return [
    paint('bold', wrap(run.title, label)),
    ...(replay ? [lanesText(replay)] : []),
    ...(!replay || sql ? [timelineText(renderTimeline(run.events, { sql, lineNumbers: true }))] : []),
    endings.join('\n'),
    rowsText(run),
  ].join('\n\n');
}

function timelineText(timeline: string): string {
  return tonedLines(timeline)
    .map(({ text, tone }) =>
      paint(TONE_STYLES[tone], wrap(text, '  ', ' '.repeat(text.search(/\S/) + 6), FIELD_OR_WORD)),
    )
    .join('\n');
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
