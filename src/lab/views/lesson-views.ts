import { html } from 'hono/html';
import type { Finding } from '../../framework/testing';
import { noFindingsIn } from '../../lessons/facts';
import type { Lesson } from '../../lessons/lesson';
import type { Source } from '../../lessons/source';
import type { Html } from '../../views/layout';

export function sourceView({ path, lines }: Source, currentLine?: number): Html {
  const items = lines.map(
    ({ number, text }) =>
      html`<li value="${number}" ${number === currentLine && html`aria-current="step"`}>${text}</li>`,
  );
  return html`<div>
    <h3>The manager <span class="hint">${path}</span></h3>
    <ol class="source" tabindex="0" aria-label="Source">
      ${items}
    </ol>
  </div>`;
}

export function conclusionView(lesson: Lesson, findings: readonly Finding[], outcome?: string): Html {
  const { takeaway, exercise } = lesson;
  const said = findings.map(({ kind, message }) => html`<code>${kind}</code>: ${message}`);
  return html`<div class="conclusion">
    ${outcome && html`<p><strong>Outcome.</strong> ${outcome}</p>`}
    ${(said.length > 0 ? said : [`${noFindingsIn(lesson)}.`]).map(
      (text) =>
        html`<p>
          <strong><code>diagnose</code> says</strong> ${text}
        </p>`,
    )}
    <p><strong>The rule.</strong> ${takeaway}</p>
    <p><strong>Exercise.</strong> ${exercise.task}</p>
    <details>
      <summary>Answer</summary>
      <p>${exercise.answer}</p>
    </details>
  </div>`;
}
