import { html } from 'hono/html';
import { numberOf } from '../../lessons';
import { type Html, layout } from '../../views/layout';
import type { Experiment } from '../experiment';
import type { LabSettings, Query } from '../lab-settings';
import { paneView } from './pane-view';
import { settingsView } from './settings-view';

export function labPage(query: Query, settings: LabSettings, experiments: readonly Experiment[]): Html {
  const count = Math.max(...experiments.map(({ steps }) => steps.length));
  const step = Math.min(settings.step, count);
  const addressOf = (target: number) =>
    `/lab?${new URLSearchParams({ ...(query as Record<string, string>), step: String(target) }).toString()}`;
  const button = (id: string, label: string, target: number) =>
    target === step || target < 1 || target > count
      ? html`<a class="button" id="${id}" role="link" aria-disabled="true">${label}</a>`
      : html`<a class="button ${id !== 'next' && 'quiet'}" id="${id}" href="${addressOf(target)}"
          >${label}</a
        >`;

  const isCompared = experiments.length > 1;
  const [title = ''] = isCompared
    ? ['Two designs, step by step']
    : settings.designs.map(({ lesson }) => `${numberOf(lesson)}. ${lesson.question}`);
  return layout(
    'Lab',
    html`${settingsView(query, settings, experiments)}
      <div class="title">
        <h1>${title}</h1>
        <nav class="actions stepper" aria-label="Steps">
          ${button('first', 'First', 1)} ${button('previous', '← Back', step - 1)}
          <span class="position">Step ${step} of ${count}</span>
          ${button('next', 'Next →', step + 1)} ${button('last', 'Last', count)}
        </nav>
      </div>
      <div class="panes ${isCompared ? 'compared' : 'single'}">
        ${experiments.map((experiment) => paneView(experiment, { step, addressOf, isCompared }))}
      </div>`,
    'lab',
  );
}
