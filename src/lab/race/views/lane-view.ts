import { html } from 'hono/html';
import type { Lane, Moment, Replay } from '../../../lessons/lesson';
import type { Html } from '../../../views/layout';
import { lineView } from '../../../views/timeline-view';
import { tonedLines } from '../../../views/tones';

export const badge = (lane: Lane): Html => html`<span class="badge ${lane}">${lane.toUpperCase()}</span>`;

export function linesView({ lanes }: Moment, lane: Lane): Html[] {
  return lanes[lane].lines.length > 0 ? tonedLines(lanes[lane].lines.join('\n')).map(lineView) : [];
}

/** Both lanes have an item for every step, so that one step is one row across the page. */
export function laneView(lane: Lane, replay: Replay, now: Moment): Html {
  const steps = replay.moments.slice(1, now.order.length + 1).map((moment) => {
    const hasMoved = moment.order.endsWith(lane);
    const isHeld = moment.lanes[lane].status === 'waiting';
    return html`<li
      class="${hasMoved ? 'moved' : isHeld && 'held'}"
      ${hasMoved && moment === now && html`aria-current="step"`}
    >
      <span class="count">${hasMoved && moment.order.length}</span>
      <span>${linesView(moment, lane)}</span>
    </li>`;
  });
  return html`<section class="lane ${lane}" aria-label="Request ${lane.toUpperCase()}">
    <h2>${badge(lane)} ${replay.titles[lane]}</h2>
    ${controlView(lane, replay, now)} ${objectsView(lane, now)}
    <ol aria-label="Its steps">
      ${steps}
    </ol>
  </section>`;
}

function controlView(lane: Lane, { endings }: Replay, { order, lanes }: Moment): Html {
  const { status, next, waitsFor } = lanes[lane];
  const name = lane.toUpperCase();
  if (status === 'ready') {
    return html`<button
      class="control"
      id="move-${lane}"
      form="race"
      name="order"
      value="${order + lane}"
      aria-keyshortcuts="${name}"
    >
      <strong>Move ${name}</strong> <code>${next}</code>
    </button>`;
  }
  if (status === 'waiting') {
    return html`<p class="control waiting" role="status">
      <strong>Waiting for ${waitsFor}</strong> <code>${next}</code>
    </p>`;
  }
  const ending = endings[lane];
  return html`<p class="control ${ending.status}">
    ${ending.status === 'accepted' ? html`<strong>Accepted</strong>` : ending.sentence}
  </p>`;
}

function objectsView(lane: Lane, { lanes, committed }: Moment): Html {
  const items = lanes[lane].objects.map(({ id, lastName, salary, version }) => {
    const row = committed.employees.find((employee) => employee.id === id);
    const isSame = row?.lastName === lastName && row.salary === salary;
    const note = isSame ? undefined : (row?.version ?? 0) > version ? 'stale' : 'not committed';
    return html`<li class="${note && 'changed'}">
      ${lastName} ${salary} <small>v${version}${note && `, ${note}`}</small>
    </li>`;
  });
  return html`<div class="objects">
    <h3>Its objects</h3>
    <ul>
      ${items.length > 0 ? items : html`<li class="absent">none yet</li>`}
    </ul>
  </div>`;
}
