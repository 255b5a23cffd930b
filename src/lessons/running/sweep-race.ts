import { type RaceStep, sweepRaces } from '../../framework/testing';
import type { Lane, Race, Salaried } from '../lesson';
import { endingsAt, isAtChore, setUpRace } from './race-setup';
import { type Settings, withScratch } from './settings';

export interface Swept {
  /** How many orders were run, and whether those were all that matter. */
  readonly orders: number;
  readonly isComplete: boolean;
  /** The simplest first. */
  readonly badOrders: readonly string[];
}

/** An order is bad if no one-after-another order ends as it does, or if the race asks that both get through. */
export function sweepRace(race: Race, settings: Settings): Promise<Swept> {
  return withScratch(settings, async (scratch) => {
    // By schedule: the order as a learner would give it, which has no letters for chores.
    const orders = new Map<string, string>();
    let before: RaceStep<Lane> | undefined;
    const { schedules, complete, failures } = await sweepRaces<Salaried[], Lane>(scratch.transactions, {
      ...(await setUpRace(scratch, race, settings)),
      onStep(step) {
        // For its error, should a request have ended in a way that no lesson expects.
        endingsAt(step);
        const mover = step.schedule.at(-1) as Lane | undefined;
        const letter = mover && before && !isAtChore(before, mover) ? mover : '';
        orders.set(step.schedule, (orders.get(step.schedule.slice(0, -1)) ?? '') + letter);
        before = step;
      },
      check:
        race.mustSucceed &&
        ((_state, outcomes) => Object.values(outcomes).every(({ status }) => status === 'fulfilled')),
    });
    const badOrders = failures.map(({ schedule }) => orders.get(schedule) ?? schedule);
    return { orders: schedules, isComplete: complete, badOrders };
  });
}
