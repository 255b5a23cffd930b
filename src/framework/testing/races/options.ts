import { inspect } from 'node:util';
import { ConfigurationError } from '../../errors';
import { checkOptions } from '../../transaction/check-options';
import { aFunction, wholeNumber } from '../rules';

/** How each actor ended, as `Promise.allSettled` would say it. */
export type Outcomes<Name extends string = string> = Record<Name, PromiseSettledResult<unknown>>;

export type ActorStatus<Name extends string = string> =
  | { status: 'ready'; next: string }
  | { status: 'waiting'; next: string; waitsFor: Name[] }
  | PromiseSettledResult<unknown>;

/** A moment at which every actor stands still. */
export interface RaceStep<Name extends string = string> {
  /** The steps so far. */
  schedule: string;
  actors: Record<Name, ActorStatus<Name>>;
}

export interface RaceOptions<State = unknown, Name extends string = string> {
  /** Puts the database into its starting state. It is called before every run. */
  setUp: () => unknown;
  /** The use cases that run against each other. */
  actors: Record<Name, () => unknown>;
  /** Reads whatever they may change. Leave out values that differ between runs, such as generated ids. */
  observe: () => State | Promise<State>;
  /** Throws, or returns `false`, if an order ended badly. Without it, the end has to be that of a serial order. */
  check?: (state: State, outcomes: Outcomes<Name>) => unknown;
  /**
   * How often an order may switch away from an actor that could have gone on.
   * @default 2
   */
  preemptions?: number;
  /** @default 2000 */
  maxSchedules?: number;
  /** Runs only this order: a letter for each step, `a` for the first actor. What it leaves open has no preemption. */
  schedule?: string;
  /**
   * Is awaited before the first step of an order and after each. Where `schedule` has run out, it may return the
   * name of the actor that moves next.
   */
  onStep?: (step: RaceStep<Name>) => unknown;
  /**
   * How long one step may take, in milliseconds, before its actor counts as hanging.
   * @default 4000
   */
  timeout?: number;
}

/** Seven could run one after another in over 13,000 ways. */
const MOST_ACTORS = 6;

const RULES = {
  setUp: aFunction,
  actors: {
    expected: `an object of 2 to ${MOST_ACTORS} functions`,
    accepts(value: unknown) {
      const actors = Object.values(value ?? {});
      return actors.length >= 2 && actors.length <= MOST_ACTORS && actors.every(aFunction.accepts);
    },
  },
  observe: aFunction,
  check: aFunction,
  preemptions: wholeNumber(0),
  maxSchedules: wholeNumber(1),
  schedule: {
    expected: "the `schedule` of a failure, such as 'aabba'",
    accepts: (value: unknown) => typeof value === 'string' && /^[a-z]*$/.test(value),
  },
  onStep: aFunction,
  timeout: wholeNumber(1),
} satisfies Record<keyof RaceOptions, unknown>;

export function checkRaceOptions(options: RaceOptions): void {
  checkOptions(options, RULES, 'sweepRaces');
  const missing = (['setUp', 'actors', 'observe'] as const).find((name) => !(options[name] as unknown));
  if (missing)
    throw new ConfigurationError(
      `Cannot sweep races without ${inspect(missing)}. It has to be ${RULES[missing].expected}.`,
    );
}
