import type { Plan, Run } from './run';

/**
 * The orders that are still to be tried, those with the fewest preemptions first. A run follows its plan and then
 * preempts nobody, so each other pick that it could have made from there on is the plan of one more order.
 */
export class Search {
  /** By their number of preemptions. */
  readonly #plans: Plan[][] = [[{ schedule: '' }]];

  constructor(private readonly mostPreemptions: number) {}

  take(): Plan | undefined {
    return this.#plans.find((plans) => plans.length > 0)?.shift();
  }

  branch(plan: Plan, { schedule, choices }: Run): void {
    let used = 0;
    for (const [step, { ready }] of choices.entries()) {
      const last = schedule[step - 1];
      const costOf = (letter?: string) =>
        Number(last !== undefined && letter !== last && ready.includes(last));
      for (const letter of step < plan.schedule.length ? '' : ready) {
        const preemptions = used + costOf(letter);
        if (letter !== schedule[step] && preemptions <= this.mostPreemptions)
          (this.#plans[preemptions] ??= []).push({
            schedule: schedule.slice(0, step) + letter,
            expected: choices,
          });
      }
      used += costOf(schedule[step]);
    }
  }
}
