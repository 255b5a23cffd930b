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
  readonly designs: readonly Design[];
  readonly salary: number | undefined;
  readonly lastName: string | undefined;
  readonly step: number;
  /** By field. The lesson's own value stands in for one that is refused. */
  readonly problems: Query;
}

const NAMES = ['lesson', 'mode', 'fail', 'salary', 'name', 'lesson2', 'mode2', 'fail2', 'step'];

export function queryOf(given: Query): Query {
  const known = NAMES.flatMap((name) => (given[name]?.trim() ? [[name, given[name]] as const] : []));
  return { lesson: 'auto-flush', ...Object.fromEntries(known) };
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

function unknown(what: string, given: string, choices: readonly string[]): HttpError {
  return new HttpError(
    400,
    `${what}.invalid`,
    `There is no ${what} '${given}'. Choose one of: ${choices.join(', ')}.`,
  );
}
