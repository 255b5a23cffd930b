import { html } from 'hono/html';
import type { Html } from '../../views/layout';

interface Range {
  readonly first: number;
  readonly current: number;
  readonly last: number;
}

export function stepperView(
  { first, current, last }: Range,
  position: string,
  addressOf: (step: number) => string,
): Html {
  const button = (id: string, label: string, target: number) =>
    target === current || target < first || target > last
      ? html`<a class="button" id="${id}" role="link" aria-disabled="true">${label}</a>`
      : html`<a class="button ${id !== 'next' && 'quiet'}" id="${id}" href="${addressOf(target)}"
          >${label}</a
        >`;
  return html`<nav class="actions stepper" aria-label="Steps">
    ${button('first', 'First', first)} ${button('previous', '← Back', current - 1)}
    <span class="position">${position}</span>
    ${button('next', 'Next →', current + 1)} ${button('last', 'Last', last)}
  </nav>`;
}
