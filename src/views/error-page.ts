import { STATUS_CODES } from 'node:http';
import { html } from 'hono/html';
import { type Html, layout } from './layout';

export function errorPage(status: number, message: string): Html {
  const title = STATUS_CODES[status] ?? 'Error';
  return layout(
    title,
    html`<h1>${title}</h1>
      <p class="notice bad" role="alert">${message}</p>
      <p><a href="/employees">Go to the employees</a></p>`,
  );
}
