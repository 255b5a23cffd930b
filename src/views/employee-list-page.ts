import { html } from 'hono/html';
import type { Employee } from '../entities/employee';
import type { Page } from '../managers/directory-manager';
import { type Html, layout } from './layout';

export function employeeListPage({ items, page, pageSize, total }: Page): Html {
  const last = Math.max(1, Math.ceil(total / pageSize));
  const to = (target: number, label: string) =>
    html`<a class="button quiet" href="/employees?page=${target}">${label}</a>`;
  return layout(
    'Employees',
    html`<div class="title">
        <h1>Employees</h1>
        <a class="button" href="/employees/new">New employee</a>
      </div>
      <table>
        <thead>
          <tr>
            <th class="number">Id</th>
            <th>Name</th>
            <th class="number">Salary</th>
            <th>Superior</th>
            <th class="number">Version</th>
            <th>Files</th>
          </tr>
        </thead>
        <tbody>
          ${
            items.length > 0
              ? items.map(rowView)
              : html`<tr>
                  <td colspan="6">There are no employees on this page.</td>
                </tr>`
          }
        </tbody>
      </table>
      <nav class="actions" aria-label="Pages">
        ${page > 1 && [to(1, 'First'), to(Math.min(page - 1, last), 'Previous')]}
        <span class="hint">Page ${page} of ${last}, ${total} in all</span>
        ${page < last && [to(page + 1, 'Next'), to(last, 'Last')]}
      </nav>`,
  );
}

function rowView({ id, firstName, lastName, salary, superior, version }: Employee): Html {
  return html`<tr>
    <td class="number">${id}</td>
    <td><a href="/employees/${id}">${lastName}, ${firstName}</a></td>
    <td class="number">${salary}</td>
    <td>${superior?.lastName}</td>
    <td class="number">${version}</td>
    <td><a href="/employees/${id}/documents" aria-label="Documents of ${lastName}">Documents</a></td>
  </tr>`;
}
