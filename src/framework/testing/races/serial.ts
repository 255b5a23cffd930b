import { isDeepStrictEqual } from 'node:util';
import { show } from '../show';
import type { Outcomes } from './options';
import type { Track } from './race';
import { differenceOf, notRepeating, shapesOf } from './repetition';
import { type Ending, runSerially } from './run';

/** What came of running some of the actors one after another. */
export interface SerialRun<State = unknown, Name extends string = string> {
  order: Name[];
  state: State;
  outcomes: Partial<Outcomes<Name>>;
}

/** Runs every order of every selection of the actors, the longest first. One that rejects may count as not having run. */
export async function runSerialOrders(track: Track): Promise<SerialRun[]> {
  const names = Object.keys(track.options.actors);
  const runs: (SerialRun & Ending)[] = [];
  for (const order of ordersOf(names).sort((one, other) => other.length - one.length))
    runs.push({ order, ...(await runSerially(track, order)) });

  const [first] = runs;
  if (first && !track.options.check) assertSame(first, await runSerially(track, first.order));
  return runs.map(({ order, state, outcomes }) => ({ order, state, outcomes }));
}

export function isSerializable({ state, outcomes }: Ending, serial: readonly SerialRun[]): boolean {
  const resolved = resolvedAmong(outcomes);
  return serial.some(
    (run) => isDeepStrictEqual(resolvedAmong(run.outcomes), resolved) && isDeepStrictEqual(run.state, state),
  );
}

export function resolvedAmong(outcomes: Partial<Outcomes>): string[] {
  return Object.keys(outcomes).filter((name) => outcomes[name]?.status === 'fulfilled');
}

function ordersOf(names: readonly string[]): string[][] {
  const startingWith = (name: string) =>
    ordersOf(names.filter((other) => other !== name)).map((rest) => [name, ...rest]);
  return [...names.flatMap(startingWith), []];
}

/** A state that is new each time would match no serial one, and every order would pass for a race. */
function assertSame(first: Ending, second: Ending): void {
  if (first.state === undefined)
    throw new Error('Cannot sweep races: observe returned nothing, so every state would look alike.');
  if (typeof first.state === 'object' && first.state !== null && first.state === second.state)
    throw new Error(
      'Cannot sweep races: observe returned one object twice, so every state would look alike. Return a copy.',
    );
  if (!isDeepStrictEqual(first.state, second.state))
    throw notRepeating('one serial order left', [show(first.state), show(second.state)]);
  const difference = differenceOf(shapesOf(first.log), shapesOf(second.log));
  if (difference) throw notRepeating('one serial order sent', difference);
}
