import { ConfigurationError } from '../../errors';
import { StatementReader } from '../sql/statement-reader';
import type { Actor, Entry, Move } from './actor';
import type { ActorStatus, Outcomes } from './options';
import { Race, type Track } from './race';
import { differenceOf, notRepeating, shapesOf } from './repetition';

/** A moment at which one actor had to be picked. Actors are given by their letters. */
export interface Choice {
  readonly ready: string;
  /** Who could move, and the statements that led here, in a form that is the same whenever the order is. */
  readonly situation: readonly string[];
}

/** The first steps of an order, and what was met on the way when they were last taken. */
export interface Plan {
  readonly schedule: string;
  readonly expected?: readonly Choice[];
}

export interface Ending {
  readonly state: unknown;
  readonly outcomes: Outcomes;
  readonly log: readonly Entry[];
}

export interface Run extends Ending {
  readonly schedule: string;
  /** One for each step. There are none if the server took the run off its plan. */
  readonly choices: readonly Choice[];
}

/** Runs the actors together: as planned, and from there on without preemption. */
export async function runSchedule(track: Track, plan: Plan): Promise<Run> {
  const choices: Choice[] = [];
  let schedule = '';
  let planned = plan.schedule;

  const ending = await runToEnd(track, async (race) => {
    for (const actor of race.actors) await race.start(actor);
    for (let logged = 0; ;) {
      const ready = race.actors.filter(({ next }) => next);
      const choice = choiceAmong(ready, race.log.slice(logged));
      const expected = schedule.length < planned.length ? plan.expected?.[schedule.length] : undefined;
      const difference = expected && differenceOf(expected.situation, choice.situation);
      if (difference && !race.wasUpToServer)
        throw notRepeating(`after the steps '${schedule}' it came to`, difference);
      if (difference) planned = '';
      const wish = await announce(track, race, schedule);
      const letter = planned[schedule.length] ?? race.actors.find(({ name }) => name === wish)?.letter;
      const actor = pick(ready, letter, schedule);
      if (!actor) return;
      choices.push(choice);
      schedule += actor.letter;
      logged = race.log.length;
      await race.step(actor);
    }
  });
  return { ...ending, schedule, choices: planned === plan.schedule ? choices : [] };
}

/** Runs these actors, each to its end before the next one starts. */
export function runSerially(track: Track, order: readonly string[]): Promise<Ending> {
  return runToEnd(track, async (race) => {
    for (const actor of order.flatMap((name) => race.actors.filter((other) => other.name === name))) {
      await race.start(actor);
      while (actor.next) await race.step(actor);
    }
  });
}

async function runToEnd(track: Track, drive: (race: Race) => Promise<void>): Promise<Ending> {
  const { outcomes, log } = await Race.run(track, (race) => drive(race).then(() => race));
  return { outcomes, log, state: await track.options.observe() };
}

function pick(ready: readonly Actor[], letter: string | undefined, schedule: string): Actor | undefined {
  const actor = ready.find((other) => other.letter === (letter ?? schedule.at(-1)));
  if (actor || letter === undefined) return actor ?? ready[0];
  const movable = ready.map((other) => `'${other.letter}' (${other.name})`).join(' or ') || 'nobody';
  throw new ConfigurationError(
    `Cannot follow the schedule: step ${schedule.length + 1} is '${letter}', and there ${movable} can move. ` +
      'A schedule fits only the actors, the code and the database that it was found with.',
  );
}

function choiceAmong(ready: readonly Actor[], sinceLast: readonly Entry[]): Choice {
  const moves = ready.map(({ name, next }) => ({
    actor: name,
    what: next?.statement ?? { sql: 'another turn', parameters: [] },
  }));
  return { ready: ready.map(({ letter }) => letter).join(''), situation: shapesOf([...sinceLast, ...moves]) };
}

async function announce({ options, database, holds }: Track, race: Race, schedule: string): Promise<unknown> {
  if (!options.onStep) return undefined;
  const reader = new StatementReader(database.dataSource);
  const describe = ({ statement }: Move) =>
    statement ? reader.describe(statement).join('; ') : 'a transaction, or a statement outside one';
  const statusOf = ({ next, running: [waiting], outcome }: Actor): ActorStatus => {
    if (next) return { status: 'ready', next: describe(next) };
    if (waiting) return { status: 'waiting', next: describe(waiting), waitsFor: race.holdersOf(waiting) };
    return outcome as PromiseSettledResult<unknown>;
  };
  const actors = Object.fromEntries(race.actors.map((actor) => [actor.name, statusOf(actor)]));
  const wish = await options.onStep({ schedule, actors });
  // What onStep writes has a fixed place in the order.
  holds.stray = undefined;
  // A search that was steered would miss orders, and not know.
  return options.schedule === undefined ? undefined : wish;
}
