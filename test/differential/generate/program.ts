import fc from 'fast-check';
import { oneIn } from './mapping';

export const ACTIONS = [
  'edit',
  'create',
  'link',
  'unlink',
  'merge',
  'remove',
  'softRemove',
  'recover',
] as const;

/** What the session does before a step. None of it may change a row's fate, so plain TypeORM does nothing. */
export const INTERLUDES = [
  'commit',
  'flush',
  'query',
  'save',
  'save alone',
  'lock',
  'refresh',
  'filtered join',
] as const;

/** A step before it is known which rows there are. Its dice choose among those, and among ways to do one thing. */
export interface Choice {
  action: (typeof ACTIONS)[number];
  dice: number[];
  interludes: (typeof INTERLUDES)[number][];
  isRolledBack: boolean;
}

const choiceOf = (...actions: Choice['action'][]): fc.Arbitrary<Choice> =>
  fc.record({
    action: fc.constantFrom(...actions),
    dice: fc.noShrink(fc.array(fc.nat(59), { minLength: 8, maxLength: 8 })),
    interludes: fc.oneof(
      fc.constant([]),
      fc.array(fc.constantFrom('commit', ...INTERLUDES), { maxLength: 3 }),
    ),
    isRolledBack: oneIn(12),
  });

/** A program starts by making rows, so that its other steps find something to work on. */
export const programs = fc
  .tuple(
    fc.array(choiceOf('create'), { maxLength: 4 }),
    fc.array(choiceOf(...ACTIONS, 'create', 'link', 'link', 'unlink', 'remove'), {
      maxLength: 12,
      size: 'max',
    }),
  )
  .map((parts) => parts.flat());

export class Dice {
  #thrown = 0;

  constructor(private readonly values: number[]) {}

  /** Undefined if there is nothing to pick. */
  pick<T>(options: readonly T[]): T {
    const round = Math.floor(this.#thrown / this.values.length);
    const value = this.values[this.#thrown++ % this.values.length];
    return options[Math.floor(value / (round + 1)) % options.length];
  }

  oneIn(times: number): boolean {
    return this.pick([...Array(times - 1).fill(false), true]);
  }
}
