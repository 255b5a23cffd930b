import { html } from 'hono/html';
import type { Html } from './layout';
import { type TonedLine, tonedLines } from './tones';

/** Nothing for a page that follows no submit. */
export function timelineView(timeline: string | undefined): Html {
  if (timeline === undefined) return html``;
  return html`<section aria-labelledby="timeline">
    <h2 id="timeline">Timeline of this request</h2>
    ${timeline === '' ? html`<p class="hint">The input was refused before any transaction began.</p>` : html`<div class="timeline">${tonedLines(timeline).map(lineView)}</div>`}
  </section>`;
}

/** The indentation becomes a class, so that a line that wraps keeps it. */
export function lineView({ text, tone }: TonedLine): Html {
  return html`<span class="line ${tone} depth-${Math.min(4, text.search(/\S/) / 2)}">${text.trim()}</span>`;
}
