import { numberOf } from '../lessons';
import { countOf, flushesOf, storedBy } from '../lessons/facts';
import type { Lesson, Runs } from '../lessons/lesson';
import { heading, paint, table, wrap } from './terminal';

const NEXT = [
  ['flushpoint run auto-flush', 'one lesson in full; list names them all'],
  ['flushpoint serve', 'the lab: step through lessons and races'],
];

const NEXT_AFTER_FULL = [
  ['flushpoint run checked-exception --flush-mode manual', 'try another mode'],
  ['flushpoint list', 'seven more lessons'],
  ['flushpoint serve', 'the application, the lab'],
];

export function comparisonText(results: readonly { lesson: Lesson; runs: Runs }[], isFull: boolean): string {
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
    wrap(
      "diagnose(trace), from flushpoint/testing, finds the same traps in your own code. Next, run one of these. In a clone, write 'npm start --' for 'flushpoint'.",
    ),
    table(['command', 'for'], isFull ? NEXT_AFTER_FULL : NEXT),
  ].join('\n\n');
}
