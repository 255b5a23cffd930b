import { html } from 'hono/html';
import { capitalized, findingsIn } from '../../../lessons/facts';
import { lanesAt, type Replay } from '../../../lessons/lesson';
import { findingsOf } from '../../../lessons/running/race-runs';
import type { Html } from '../../../views/layout';
import { addressOf } from '../../lab-settings';
import { conclusionView } from '../../views/lesson-views';
import type { RaceSettings } from '../race-settings';
import type { Ran } from '../recent-runs';
import { fallbackView, frame, tabsView } from './frame';
import { badge, linesView } from './lane-view';
import { committedView, verdictView } from './result-views';

/** Every design of a lesson, each in the lesson's own order. */
export function designsPage(settings: RaceSettings, ran: readonly Ran<Replay>[]): Html {
  const replays = ran.map(({ result }) => result);
  const findings = findingsIn(replays.map((replay) => ({ findings: findingsOf(replay) })));
  return frame(
    settings,
    html`<div class="toolbar">${tabsView(settings)}</div>
      ${fallbackView(ran[0]?.problem)}
      <div class="designs">${replays.map((replay) => designView(settings, replay))}</div>
      ${conclusionView(settings.lesson, findings)}`,
  );
}

function designView({ query, lesson }: RaceSettings, replay: Replay): Html {
  const { race, moments, last } = replay;
  const steps = moments.flatMap((moment) =>
    lanesAt(moment).map(
      (lane) => html`<li class="${lane}">${badge(lane)} <span>${linesView(moment, lane)}</span></li>`,
    ),
  );
  return html`<section>
    <h2>
      <a href="${addressOf({ ...query, race: race.name, order: last.order })}">${capitalized(race.title)}</a>
    </h2>
    ${verdictView(lesson, replay)} ${committedView(replay, last)}
    <ol class="timeline" aria-label="Steps">
      ${steps}
    </ol>
  </section>`;
}
