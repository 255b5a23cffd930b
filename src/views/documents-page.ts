import { html } from 'hono/html';
import type { Document } from '../entities/document';
import type { EmployeeDto } from '../managers/employee-dto';
import { type Html, layout } from './layout';
import { timelineView } from './timeline-view';

export interface DocumentsState {
  readonly employee: EmployeeDto;
  readonly documents: readonly Document[];
  readonly error?: string;
  readonly isSaved?: boolean;
  readonly timeline?: string;
}

export function documentsPage({ employee, documents, error, isSaved, timeline }: DocumentsState): Html {
  const title = `Documents of ${employee.firstName} ${employee.lastName}`;
  const address = `/employees/${employee.id}/documents`;
  const rows = documents.map(
    ({ name, contentType, size }) =>
      html`<tr>
        <td><a href="${address}/${encodeURIComponent(name)}">${name}</a></td>
        <td>${contentType}</td>
        <td class="number">${size.toLocaleString('en')}</td>
      </tr>`,
  );
  return layout(
    title,
    html`<div class="title">
        <h1>${title}</h1>
        <a class="button quiet" href="/employees/${employee.id}">Edit the employee</a>
      </div>
      ${isSaved && html`<p class="notice good" role="status">Stored.</p>`}
      <table>
        <thead>
          <tr>
            <th>Name</th>
            <th>Type</th>
            <th class="number">Bytes</th>
          </tr>
        </thead>
        <tbody>
          ${
            rows.length > 0
              ? rows
              : html`<tr>
                  <td colspan="3">There are no documents yet.</td>
                </tr>`
          }
        </tbody>
      </table>
      <div class="columns">
        <form class="card" method="post" action="${address}" enctype="multipart/form-data">
          <div class="field">
            <label for="file">File</label>
            <input
              type="file"
              id="file"
              name="file"
              required
              ${error && html`aria-invalid="true" aria-describedby="file-error"`}
            />
            ${error && html`<p class="error" id="file-error" role="alert">${error}</p>`}
            <p class="hint">Up to 10 MB. It replaces a document of the same name.</p>
          </div>
          <div class="actions"><button>Upload</button></div>
        </form>
        ${timelineView(timeline)}
      </div>`,
  );
}
