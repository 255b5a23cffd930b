import { messageOf } from '../../errors';
import { showOutcome } from '../races/columns';
import type { Outcomes } from '../races/options';
import type { RaceFailure, RaceSweep } from '../races/sweep-races';
import { show } from '../show';
import type { Sweep } from '../sweep-failures';
import { type Context, undecided, type Verdict } from './judge';

export function toBeAtomic(this: Context, received: unknown): Verdict {
  const { runs, before, after } = resultOf<Sweep>('sweepFailures', 'runs', received);
  const broken = runs.filter(({ outcome }) => outcome === 'neither');
  const [first] = broken;
  if (!first) {
    return {
      pass: true,
      message: () =>
        `Expected the work not to be atomic, but none of ${runs.length} failures left it half done.`,
    };
  }
  const lines = [
    `Expected the work to be atomic, but it was left half done when one of these failed:\n`,
    ...broken.map(({ position, sql, parameters }) =>
      `  statement ${position} of ${runs.length}: ${sql} ${parameters.length > 0 ? show(parameters) : ''}`.trimEnd(),
    ),
    `\nBefore: ${show(before)}\nAfter a clean run: ${show(after)}\nAfter statement ${first.position} failed: ${show(first.state)}`,
  ];
  return { pass: false, message: () => lines.join('\n') };
}

export function toBeRaceFree(this: Context, received: unknown): Verdict {
  const { failures, schedules, complete } = resultOf<RaceSweep>('sweepRaces', 'failures', received);
  const [simplest] = failures;
  if (simplest) {
    return {
      pass: false,
      message: () =>
        `Expected the actors to be race-free, but ${failures.length} of ${schedules} orders ended badly. ${showFailure(simplest)}`,
    };
  }
  if (complete)
    return { pass: true, message: () => `Expected a race, but all ${schedules} orders ended well.` };
  return undecided(
    this,
    `Cannot tell whether the actors are race-free: maxSchedules cut the search short after ${schedules} orders, which all ended well. ` +
      'Raise maxSchedules, or lower preemptions.',
  );
}

function showFailure(failure: RaceFailure): string {
  const { schedule, timeline, state, outcomes, serial } = failure;
  const ending = (outcomes: Partial<Outcomes>) =>
    Object.entries(outcomes).flatMap(([name, outcome]) =>
      outcome?.status === 'rejected' ? `  (${name} ${showOutcome(outcome)})` : [],
    );
  // An actor that resolved has run, so the orders without it explain nothing.
  const comparable = serial.filter(({ order }) =>
    Object.entries(outcomes).every(([name, { status }]) => status === 'rejected' || order.includes(name)),
  );
  return [
    `The simplest, which { schedule: '${schedule}' } replays:\n\n${timeline}\n`,
    ...('error' in failure ? [`The check failed: ${messageOf(failure.error)}\n`] : []),
    `It left: ${show(state)}`,
    ...comparable.map(
      (run) =>
        `After ${run.order.join(', then ') || 'nobody'}: ${show(run.state)}${ending(run.outcomes).join('')}`,
    ),
  ].join('\n');
}

function resultOf<Result>(sweep: string, list: keyof Result, received: unknown): Result {
  if (Array.isArray((received as Result | null | undefined)?.[list])) return received as Result;
  throw new TypeError(`Expected the result of \`await ${sweep}()\`, but got ${show(received)}.`);
}
