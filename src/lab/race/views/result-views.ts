import { html } from 'hono/html';
import { acceptedIn, capitalized, raceOutcomeOf } from '../../../lessons/facts';
import { LANES, type Lesson, type Moment, type Replay, type Salaried } from '../../../lessons/lesson';
import type { Html } from '../../../views/layout';

export function committedView({ moments: [start] }: Replay, { committed }: Moment): Html {
  const rows = committed.employees.map(
    ({ id, lastName, salary, version }, index) =>
      html`<tr class="${version !== start.committed.employees[index]?.version && 'changed'}">
        <td class="key">#${id}</td>
        <td>${lastName}</td>
        <td class="number">${salary}</td>
        <td class="number version">v${version}</td>
      </tr>`,
  );
  return html`<div class="state committed">
    <h3>Committed rows</h3>
    <table aria-label="Committed rows">
      ${rows}
    </table>
  </div>`;
}

export function verdictView(lesson: Lesson, replay: Replay): Html {
  const { unlike, moments, last, race } = replay;
  const outcome = `${capitalized([raceOutcomeOf(replay), lesson.harmIn?.(last.committed)].filter(Boolean).join(', and '))}.`;
  const changesIn = (employees: readonly Salaried[]) =>
    changesView(employees, moments[0].committed.employees);
  if (unlike) {
    const orders = unlike.map(
      ({ order, employees }) =>
        html`<dt>${order.map((lane) => lane.toUpperCase()).join(', then ')}</dt>
          <dd>${changesIn(employees)}</dd>`,
    );
    return html`<div class="notice bad verdict" role="status">
      <p><strong>No one-after-another order gives this result.</strong> ${outcome}</p>
      <dl>
        <dt>This order</dt>
        <dd>${changesIn(last.committed.employees)}</dd>
        ${orders}
      </dl>
    </div>`;
  }
  const isWhole = acceptedIn(replay).length === LANES.length;
  return html`<div class="notice ${isWhole || !race.mustSucceed ? 'good' : 'warning'} verdict" role="status">
    <p><strong>A one-after-another order gives the same result.</strong> ${outcome}</p>
    ${!isWhole && html`<p>A request that did not get through counts as never sent.</p>`}
  </div>`;
}

function changesView(employees: readonly Salaried[], start: readonly Salaried[]): Html[] {
  const show = ({ lastName, salary }: Salaried) => `${lastName} ${salary}`;
  const before = start.map(show);
  const changed = employees.map(show).filter((text, index) => text !== before[index]);
  return (changed.length > 0 ? changed : ['no change']).map((text) => html`<span>${text}</span>`);
}
