import type { FlushEvent, TraceEvent } from '../framework';
import type { Finding } from '../framework/testing';
import { type Ending, type Lane, LANES, type Lesson, type Replay, type Run, type Runs } from './lesson';
import type { Rows } from './scratch/scratch';

export const ADAMS = 1;
export const BAKER = 2;
export const CLARK = 3;
export const DAVIS = 4;
export const EVANS = 5;

export function countOf({ events }: Run, type: TraceEvent['type']): number {
  return events.filter((event) => event.type === type).length;
}

/** The flushes for this reason or for any, those that failed included. */
export function flushesOf({ events }: Run, reason?: FlushEvent['reason']): FlushEvent[] {
  return events.filter(
    (event): event is FlushEvent => event.type === 'flush' && (reason ?? event.reason) === event.reason,
  );
}

/** What `diagnose` says of these runs, each thing once. */
export function findingsIn(runs: readonly Pick<Run, 'findings'>[]): Finding[] {
  return [
    ...new Map(runs.flatMap(({ findings }) => findings).map((found) => [found.message, found])).values(),
  ];
}

/** For a lesson of which `diagnose` says nothing. */
export function noFindingsIn({ races }: Lesson): string {
  return races
    ? 'no findings: it reads one request at a time, and finding a race takes sweepRaces'
    : 'no findings';
}

export function salaryOf({ employees }: Rows, id: number): number {
  return employees.find((employee) => employee.id === id)?.salary ?? NaN;
}

/** `Baker 5500`, for each employee whom the run changed. */
export function storedBy({ before, after }: Pick<Run, 'before' | 'after'>): string[] {
  return after.employees
    .filter(({ id, version }) => before.employees.find((employee) => employee.id === id)?.version !== version)
    .map(({ lastName, salary }) => `${lastName} ${salary}`);
}

/** `was refused`, `failed` */
export function endedAs({ status }: Ending): string {
  return status === 'failed' ? 'failed' : `was ${status}`;
}

export function acceptedIn({ endings }: Replay): Lane[] {
  return LANES.filter((lane) => endings[lane].status === 'accepted');
}

/** `both were accepted`, `A was accepted and B failed, after 1 retry` */
export function raceOutcomeOf({ endings: { a, b }, events }: Replay): string {
  const retries = events.filter(({ event }) => event.type === 'begin' && event.attempt > 1).length;
  const areAccepted = a.status === 'accepted' && b.status === 'accepted';
  const ended = areAccepted ? 'both were accepted' : `A ${endedAs(a)} and B ${endedAs(b)}`;
  return retries > 0 ? `${ended}, after ${counted(retries, 'retry', 'retries')}` : ended;
}

/** One sentence for each design that was raced: how its requests ended, and what `rowsOf` says. */
export function raceFinding(runs: Runs, rowsOf: (rows: Rows) => string): string {
  return sentences(
    ...runs.map(
      ({ replay, after }) =>
        replay && `${capitalized(replay.race.title)}, ${raceOutcomeOf(replay)}: ${rowsOf(after)}.`,
    ),
  );
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `was refused and stored nothing`, `was refused, yet stored Baker 5500` */
export function outcomeOf(run: Run): string {
  const stored = storedBy(run).join(' and ');
  const { status } = run.ending;
  const isSurprising = (status === 'accepted') === (stored === '');
  return `${endedAs(run.ending)}${isSurprising ? ', yet' : ' and'} stored ${stored || 'nothing'}`;
}

/** `With 1 flush, request 2 was accepted and stored Baker 5500.` */
export function flushFinding(run: Run, index: number): string {
  return `With ${counted(flushesOf(run).length, 'flush', 'flushes')}, request ${index + 1} ${outcomeOf(run)}.`;
}

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count === 0 ? 'no' : count} ${count === 1 || count === 0 ? one : many}`;
}

export function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** For the lessons whose request is sent a second time. */
export function retryFinding([first, second = first]: Runs): string {
  const raiseOf = (run: Run) => salaryOf(run.after, BAKER) - salaryOf(run.before, BAKER);
  return sentences(
    `The first request took ${counted(countOf(first, 'begin'), 'transaction')}. It ${outcomeOf(first)}.`,
    `The second ${outcomeOf(second)}.`,
    raiseOf(first) > 0 && raiseOf(second) > 0 && 'Baker was raised twice.',
  );
}
