import { storedBy } from '../lessons/facts';
import { lanesAt, type Replay } from '../lessons/lesson';
import { tonedLines } from '../views/tones';
import { paint, table, TONE_STYLES, wrap } from './terminal';

/** Only one lane has a line at a time, so B's may start where A's would still go on. */
const MARGINS = { a: ' '.repeat(2), b: ' '.repeat(36) };

export function lanesText({ titles, moments }: Replay): string {
  const header = `${MARGINS.a}A: ${titles.a}`.padEnd(MARGINS.b.length) + `B: ${titles.b}`;
  const lines = moments.flatMap((moment) =>
    lanesAt(moment).flatMap((lane) =>
      moment.lanes[lane].lines
        .flatMap(tonedLines)
        .map(({ text, tone }) => paint(TONE_STYLES[tone], wrap(text, MARGINS[lane], `${MARGINS[lane]}    `))),
    ),
  );
  return [paint('bold', header), ...lines].join('\n');
}

export function designsText(replays: readonly Replay[]): string {
  const rows = replays.map(({ race, endings, unlike, moments, last }) => [
    race.name,
    endings.a.status,
    endings.b.status,
    storedBy({ before: moments[0].committed, after: last.committed }).join(', ') || 'nothing',
    unlike ? paint(['bold', 'red'], 'no') : 'yes',
  ]);
  return `${paint('bold', 'The designs side by side')}\n\n${table(['design', 'A', 'B', 'stored', 'as if in turn'], rows)}`;
}
