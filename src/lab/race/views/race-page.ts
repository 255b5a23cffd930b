import { html } from 'hono/html';
import { findingsIn } from '../../../lessons/facts';
import type { Lane, Moment, Replay } from '../../../lessons/lesson';
import { findingsOf } from '../../../lessons/running/race-runs';
import type { Swept } from '../../../lessons/running/sweep-race';
import type { Html } from '../../../views/layout';
import { addressOf } from '../../lab-settings';
import { conclusionView } from '../../views/lesson-views';
import { stepperView } from '../../views/stepper-view';
import type { RaceSettings } from '../race-settings';
import type { Ran } from '../recent-runs';
import { fallbackView, frame, hiddenFields, tabsView } from './frame';
import { laneView } from './lane-view';
import { committedView, verdictView } from './result-views';

const PROMPT = html`<div class="prompt">
  <strong>Who moves next?</strong>
  <dl class="keys">
    <dt><kbd>A</kbd> <kbd>B</kbd></dt>
    <dd>move that request</dd>
    <dt><kbd>←</kbd></dt>
    <dd>step back</dd>
    <dt><kbd>→</kbd></dt>
    <dd>let the lab choose</dd>
  </dl>
</div>`;

/** The replay has run to its end. The page shows it only as far as the learner's order goes. */
export function racePage(
  settings: RaceSettings,
  { result: replay, problem }: Ran<Replay>,
  swept?: Swept,
): Html {
  const { query, order, lesson } = settings;
  const now = replay.moments.findLast((moment) => order.startsWith(moment.order)) ?? replay.moments[0];
  const step = now.order.length;
  const isOver = now === replay.last;
  const stepper = stepperView(
    { first: 0, current: step, last: replay.last.order.length },
    step === 0 ? 'Start' : `Step ${step}`,
    (target) => addressOf({ ...query, order: replay.last.order.slice(0, target) }),
  );

  return frame(
    settings,
    html`<form id="race" class="toolbar" action="/lab">
        ${hiddenFields(query)} ${tabsView(settings)}
        <button id="find" class="quiet" name="find" value="1">Find a bad order</button>
      </form>
      ${fallbackView(problem)}
      <div class="race">
        ${laneView('a', replay, now)}
        <section class="between" aria-label="Between the lanes">
          ${committedView(replay, now)} ${impossibleView(order, now)} ${isOver && verdictView(lesson, replay)}
          ${sweepView(settings, swept) ?? (!isOver && PROMPT)}
        </section>
        ${laneView('b', replay, now)}
      </div>
      ${isOver && conclusionView(lesson, findingsIn([{ findings: findingsOf(replay) }]))}
      ${!lesson.needsServer && html`<p><a href="${addressOf({ ...query, race: undefined, step: '1' })}">Step through the lesson's own order, line by line</a></p>`}`,
    stepper,
  );
}

function impossibleView(order: string, now: Moment): Html | undefined {
  const lane = order[now.order.length] as Lane | undefined;
  if (!lane) return undefined;
  const why = now.lanes[lane].status === 'waiting' ? 'waits for a lock' : 'has ended';
  return html`<p class="notice bad" role="alert">
    ${lane.toUpperCase()} cannot take step ${now.order.length + 1} of this order, because it ${why}.
  </p>`;
}

function sweepView({ found, race, isSweepWanted }: RaceSettings, swept: Swept | undefined): Html | undefined {
  if (found) {
    return html`<p class="notice warning sweep">
      The sweep found ${found.bad} of ${found.orders} orders bad. This is the simplest.
    </p>`;
  }
  if (!isSweepWanted) return undefined;
  if (!swept) {
    return html`<p class="notice warning sweep" role="status">
      With these values neither request gets through, so there is no race to look for.
    </p>`;
  }
  const meaning = race?.mustSucceed
    ? 'both requests get through'
    : 'the result is that of one request after another';
  return html`<p class="notice ${swept.isComplete ? 'good' : 'warning'} sweep" role="status">
    <strong>No bad order.</strong> The sweep cleared ${swept.orders} orders: in each, ${meaning}.
    ${swept.isComplete ? 'Those are all with up to two interruptions.' : 'It stopped before it had tried all.'}
  </p>`;
}
