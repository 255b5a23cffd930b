import { HttpError } from '../../controllers/http-error';
import type { FlushMode } from '../../framework';
import type { Lesson, Race } from '../../lessons/lesson';
import { type LabSettings, type Query, unknown } from '../lab-settings';

/** The value of `race` that shows every design at once. */
export const SIDE_BY_SIDE = 'all';

const LONGEST_ORDER = 100;

export interface RaceSettings extends Pick<LabSettings, 'salary' | 'lastName' | 'problems'> {
  /** What every link of the page carries on. */
  readonly query: Query;
  readonly lesson: Lesson;
  readonly races: readonly [Race, ...Race[]];
  /** Missing while the designs stand side by side. */
  readonly race: Race | undefined;
  readonly flushMode: FlushMode | undefined;
  readonly order: string;
  readonly isSweepWanted: boolean;
  /** What the sweep that led to this order counted. */
  readonly found: { readonly bad: number; readonly orders: number } | undefined;
}

/** Nothing if the lesson has no race, or the query asks for what only the view in one column can show. */
export function raceSettingsOf(query: Query, settings: LabSettings): RaceSettings | undefined {
  const { designs, salary, lastName, problems } = settings;
  const [{ lesson, flushMode }, second] = designs;
  const { races } = lesson;
  const wantsOneColumn =
    Boolean(second ?? query.step ?? query.fail) && !(query.order ?? query.race ?? query.find);
  if (!races || (wantsOneColumn && !lesson.needsServer)) return undefined;

  const { race: name = races[0].name, order = '' } = query;
  const race = races.find((known) => known.name === name);
  if (!race && name !== SIDE_BY_SIDE)
    throw unknown('race', name, [...races.map((known) => known.name), SIDE_BY_SIDE]);
  if (!/^[ab]*$/.test(order) || order.length > LONGEST_ORDER) {
    throw new HttpError(
      400,
      'order.invalid',
      `An order has one letter for each step, a or b, and at most ${LONGEST_ORDER} of them.`,
    );
  }
  const [, bad, orders] = /^(\d{1,4})-of-(\d{1,4})$/.exec(query.found ?? '') ?? [];
  return {
    query: {
      lesson: lesson.name,
      race: query.race,
      mode: query.mode,
      salary: query.salary,
      name: query.name,
    },
    lesson,
    races,
    race,
    flushMode,
    salary,
    lastName,
    problems,
    order,
    isSweepWanted: query.find !== undefined,
    found: orders === undefined ? undefined : { bad: Number(bad), orders: Number(orders) },
  };
}
