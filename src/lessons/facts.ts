import type { FlushEvent, TraceEvent } from '../framework';
import type { Run } from './lesson';
import type { Rows } from './scratch';

export const BAKER = 2;
export const CLARK = 3;
export const DAVIS = 4;

export function countOf({ events }: Run, type: TraceEvent['type']): number {
  return events.filter((event) => event.type === type).length;
}

/** The flushes for this reason or for any, those that failed included. */
export function flushesOf({ events }: Run, reason?: FlushEvent['reason']): FlushEvent[] {
  return events.filter(
    (event): event is FlushEvent => event.type === 'flush' && (reason ?? event.reason) === event.reason,
  );
}

export function salaryOf({ employees }: Rows, id: number): number {
  return employees.find((employee) => employee.id === id)?.salary ?? NaN;
}

/** `Baker 5500`, for each employee whom the run changed. */
export function storedBy({ before, after }: Run): string[] {
  return after.employees
    .filter(({ id, version }) => before.employees.find((employee) => employee.id === id)?.version !== version)
    .map(({ lastName, salary }) => `${lastName} ${salary}`);
}

/** `was refused and stored nothing`, `was refused, yet stored Baker 5500` */
export function outcomeOf(run: Run): string {
  const stored = storedBy(run).join(' and ');
  const { status } = run.ending;
  const ended = status === 'failed' ? 'failed' : `was ${status}`;
  const isSurprising = (status === 'accepted') === (stored === '');
  return `${ended}${isSurprising ? ', yet' : ' and'} stored ${stored || 'nothing'}`;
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
export function retryFinding([first, second = first]: readonly [Run, ...Run[]]): string {
  const raiseOf = (run: Run) => salaryOf(run.after, BAKER) - salaryOf(run.before, BAKER);
  return sentences(
    `The first request took ${counted(countOf(first, 'begin'), 'transaction')}. It ${outcomeOf(first)}.`,
    `The second ${outcomeOf(second)}.`,
    raiseOf(first) > 0 && raiseOf(second) > 0 && 'Baker was raised twice.',
  );
}
