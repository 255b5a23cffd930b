import { html } from 'hono/html';

/** Markup. Whatever else goes into an `html` template is escaped. */
export type Html = ReturnType<typeof html>;

export function layout(title: string, content: Html, section: 'employees' | 'lab' = 'employees'): Html {
  const link = (name: typeof section, label: string) =>
    html`<a href="/${name}" aria-current="${String(name === section)}">${label}</a>`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Flushpoint</title>
        <link rel="icon" href="/assets/icon.svg" />
        <link rel="stylesheet" href="/assets/style.css" />
        ${
          section === 'lab' &&
          html`<link rel="stylesheet" href="/assets/lab.css" />
            <link rel="stylesheet" href="/assets/race.css" />
            <script src="/assets/lab.js" type="module"></script>`
        }
      </head>
      <body class="${section}">
        <header>
          <strong>Flushpoint</strong>
          <nav aria-label="Sections">${link('employees', 'Employees')} ${link('lab', 'Lab')}</nav>
        </header>
        <main>${content}</main>
      </body>
    </html>`;
}
