import { withoutSelectList } from '../../trace/summaries';
import { shapeOf } from '../sql/tokens';
import type { Entry } from './actor';

type Difference = readonly [first: string, then: string];

/** The statements, in a form that is the same whenever the work does the same. */
export function shapesOf(log: readonly Entry[]): string[] {
  return log.flatMap(({ actor, what }) =>
    typeof what === 'string' ? [] : `${actor}: ${withoutSelectList(shapeOf(what.sql))}`,
  );
}

/** Where two runs part. */
export function differenceOf(first: readonly string[], then: readonly string[]): Difference | undefined {
  const at = (first.length > then.length ? first : then).findIndex(
    (_, index) => first[index] !== then[index],
  );
  return at < 0 ? undefined : [first[at] ?? 'nothing more', then[at] ?? 'nothing more'];
}

export function notRepeating(what: string, [first, then]: Difference): Error {
  return new Error(
    `Cannot sweep races: the work does not repeat itself between runs. At first ${what}\n  ${first}\nand then\n  ${then}\n` +
      'Have setUp restore all that the actors read, caches included, and leave generated ids and times out of observe.',
  );
}
