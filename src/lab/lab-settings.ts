import { HttpError } from '../controllers/http-error';
import { parseName } from '../controllers/input/name';
import { parseSalary } from '../controllers/input/salary';
import { numberInQuery } from '../controllers/input/whole-number';
import { FlushMode } from '../framework';
import { findLesson, LESSONS } from '../lessons';
import type { Lesson } from '../lessons/lesson';

/** The lab's whole state, which is its URL's query. The settings of the second design end in 2. */
export type Query = Partial<Record<string, string>>;

export type Suffix = '' | '2';

export interface Design {
  readonly suffix: Suffix;
  readonly lesson: Lesson;
  readonly flushMode: FlushMode | undefined;
  /** The number of the statement that fails. Without one, the lesson's own failure holds. */
  readonly failing: number | 'none' | undefined;
}

export interface LabSettings {
  readonly designs: readonly [Design, ...Design[]];
  readonly salary: number | undefined;
  readonly lastName: string | undefined;
  readonly step: number;
  /** By field. The lesson's own value stands in for one that is refused. */
  readonly problems: Query;
}

/** What a learner types keeps its letter case. */
const TYPED = ['salary', 'name'];
const CHOSEN = [
  'lesson',
  'mode',
  'fail',
  'lesson2',
  'mode2',
  'fail2',
  'step',
  'race',
  'order',
  'find',
  'found',
];

export function queryOf(given: Query): Query {
  const query: Query = { lesson: 'auto-flush' };
  for (const [key, value] of Object.entries(given)) {
    const name = key.toLowerCase();
    if (!value?.trim()) continue;
    if (TYPED.includes(name)) query[name] = value;
    if (CHOSEN.includes(name)) query[name] = value.trim().toLowerCase();
  }
  return query;
}

export function addressOf(query: Query): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return `/lab?${new URLSearchParams(given).toString()}`;
}

export function statusOf({ problems }: Pick<LabSettings, 'problems'>): 200 | 422 {
  return Object.keys(problems).length > 0 ? 422 : 200;
}

export function settingsOf(query: Query): LabSettings {
  const salary = query.salary === undefined ? undefined : parseSalary(query.salary);
  const lastName = query.name === undefined ? undefined : parseName(query.name);
  return {
    designs:
      query.lesson2 || query.mode2 ? [designOf(query, ''), designOf(query, '2')] : [designOf(query, '')],
    salary: typeof salary === 'object' ? undefined : salary,
    lastName: typeof lastName === 'object' ? undefined : lastName,
    step: numberInQuery('step', query.step, 1),
    problems: {
      ...(typeof salary === 'object' && { salary: salary.message }),
      ...(typeof lastName === 'object' && { name: lastName.message }),
    },
  };
}

function designOf(query: Query, suffix: Suffix): Design {
  const {
    [`lesson${suffix}`]: name = query.lesson ?? '',
    [`mode${suffix}`]: mode,
    [`fail${suffix}`]: fail,
  } = query;
  const lesson = findLesson(name);
  if (!lesson)
    throw unknown(
      'lesson',
      name,
      LESSONS.map((known) => known.name),
    );
  const flushMode = Object.values(FlushMode).find((known) => known === mode);
  if (mode !== undefined && !flushMode) throw unknown('mode', mode, Object.values(FlushMode));
  const failing = fail === undefined || fail === 'none' ? fail : numberInQuery('fail', fail, 1);
  return { suffix, lesson, flushMode, failing };
}

export function unknown(what: string, given: string, choices: readonly string[]): HttpError {
  return new HttpError(
    400,
    `${what}.invalid`,
    `There is no ${what} '${given}'. Choose one of: ${choices.join(', ')}.`,
  );
}
