import { html } from 'hono/html';
import { numberOf } from '../../lessons';
import { findingsIn } from '../../lessons/facts';
import type { Html } from '../../views/layout';
import { lineView } from '../../views/timeline-view';
import { tonedLines } from '../../views/tones';
import type { Experiment } from '../experiment';
import type { Step } from '../recorder';
import { explanationOf } from './explanation';
import { conclusionView, sourceView } from './lesson-views';
import { statesView } from './states-view';

interface Position {
  /** From 1. The shorter of two runs stays on its last step. */
  readonly step: number;
  readonly addressOf: (step: number) => string;
  readonly isCompared: boolean;
}

export function paneView(experiment: Experiment, { step, addressOf, isCompared }: Position): Html {
  const { design, steps, sources, runs } = experiment;
  const index = Math.min(step, steps.length) - 1;
  const current = steps[index];
  const run = current && runs[current.request];
  if (!current || !run) return html``;
  const source =
    steps.slice(index).find(({ place, request }) => place && request === current.request)?.place?.source ??
    sources[0];
  const endsRequest = steps[index + 1]?.request !== current.request;
  return html`<section class="pane">
    ${isCompared && html`<h2>${numberOf(design.lesson)} ${design.lesson.name}${design.flushMode && `, in ${design.flushMode} mode`}</h2>`}
    ${source && sourceView(source, current.place?.line)} ${stepsView(experiment, current, addressOf)}
    ${statesView(current, run.before)}
    <p class="explanation" role="status">${explanationOf(current)} ${endsRequest && run.ending.sentence}</p>
    ${index === steps.length - 1 && conclusionView(design.lesson, findingsIn(runs), design.lesson.finding(runs))}
  </section>`;
}

function stepsView({ steps, runs }: Experiment, current: Step, addressOf: Position['addressOf']): Html {
  const items = steps.map((step, index) => {
    const content =
      step.cause === 'start'
        ? html`<span class="request">${runs[step.request]?.title}</span>`
        : tonedLines(step.text).map(lineView);
    return html`<li ${step === current && html`aria-current="step"`}>
      <a href="${addressOf(index + 1)}">${content}</a>
    </li>`;
  });
  return html`<div>
    <h3>The timeline <span class="hint">step with ← and →</span></h3>
    <ol class="steps" aria-label="Timeline">
      ${items}
    </ol>
  </div>`;
}
