import { numberOf } from '../lessons';
import { countOf, flushesOf, storedBy } from '../lessons/facts';
import type { Lesson, Run } from '../lessons/lesson';
import { heading, paint, table, wrap } from './terminal';

const NEXT = [
  ['flushpoint run checked-exception --flush-mode manual', 'try another mode'],
  ['flushpoint list', 'five more lessons'],
  ['flushpoint serve', 'the application, the lab'],
];

export function comparisonText(
  results: readonly { lesson: Lesson; runs: readonly [Run, ...Run[]] }[],
): string {
  const rows = results.map(({ lesson, runs }) => {
    const run = runs.find(({ ending }) => ending.status !== 'accepted') ?? runs[0];
    const left = storedBy(run).join(', ');
    return [
      `${numberOf(lesson)} ${lesson.name}`,
      run.ending.status,
      String(countOf(run, 'begin')),
      flushesOf(run, 'query').length > 0 ? paint('yellow', 'yes') : 'no',
      left ? paint(['bold', 'red'], left) : 'nothing',
    ];
  });
  return [
    `${heading('The designs side by side')}\nWhat each does with a request that does not succeed:`,
    table(['design', 'request', 'transactions', 'query flushed', 'left behind'], rows),
    wrap("Next, run one of these. In a clone, write 'npm start --' for 'flushpoint'."),
    table(['command', 'for'], NEXT),
  ].join('\n\n');
}
