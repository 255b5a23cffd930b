import { html } from 'hono/html';
import { numberOf } from '../../lessons';
import { type Html, layout } from '../../views/layout';
import type { Experiment } from '../experiment';
import { addressOf, type LabSettings, type Query } from '../lab-settings';
import { paneView } from './pane-view';
import { settingsView } from './settings-view';
import { stepperView } from './stepper-view';

export function labPage(query: Query, settings: LabSettings, experiments: readonly Experiment[]): Html {
  const count = Math.max(...experiments.map(({ steps }) => steps.length));
  const step = Math.min(settings.step, count);
  const addressOfStep = (target: number) => addressOf({ ...query, step: String(target) });
  const isCompared = experiments.length > 1;
  const [title = ''] = isCompared
    ? ['Two designs, step by step']
    : settings.designs.map(({ lesson }) => `${numberOf(lesson)}. ${lesson.question}`);
  return layout(
    'Lab',
    html`${settingsView(query, settings, experiments)}
      <div class="title">
        <h1>${title}</h1>
        ${stepperView({ first: 1, current: step, last: count }, `Step ${step} of ${count}`, addressOfStep)}
      </div>
      <div class="panes ${isCompared ? 'compared' : 'single'}">
        ${experiments.map((experiment) => paneView(experiment, { step, addressOf: addressOfStep, isCompared }))}
      </div>`,
    'lab',
  );
}
