import { html } from 'hono/html';
import type { Candidates } from '../managers/directory-manager';
import type { EmployeeDto } from '../managers/employee-dto';
import type { FieldError } from '../managers/errors';
import { type Html, layout } from './layout';
import { timelineView } from './timeline-view';

export const FIELDS = ['firstName', 'lastName', 'salary', 'superiorId'] as const;

type Field = (typeof FIELDS)[number];

/** The text of each field by its name, exactly as it was typed. */
export type FormValues = Partial<Record<string, string>>;

/** A field that somebody else changed while the form was open. */
export interface Difference {
  readonly field: Field;
  readonly was: string | undefined;
  readonly now: string;
  /** Whether this form changes it too. */
  readonly isEdited: boolean;
}

export interface FormState {
  /** Missing for a new one. */
  readonly employee?: EmployeeDto;
  readonly values: FormValues;
  readonly candidates: Candidates;
  readonly errors?: readonly FieldError[];
  /** Present if the form was stale. */
  readonly differences?: readonly Difference[];
  readonly isSaved?: boolean;
  readonly timeline?: string;
}

const LABELS: Record<Field, string> = {
  firstName: 'First name',
  lastName: 'Last name',
  salary: 'Salary',
  superiorId: 'Superior',
};
const HIDDEN = ['version', ...FIELDS.map((field) => `was.${field}`)];

export function employeeFormPage(state: FormState): Html {
  const { employee, values } = state;
  const title = employee ? `${employee.firstName} ${employee.lastName}` : 'New employee';
  const address = employee ? `/employees/${employee.id}` : '/employees';
  return layout(
    title,
    html`<div class="title">
        <h1>${title}</h1>
        ${employee && html`<a class="button quiet" href="${address}/documents">Documents</a>`}
      </div>
      ${noticeView(state)}
      <div class="columns">
        <form class="card" method="post" action="${address}">
          ${employee && HIDDEN.filter((name) => name in values).map((name) => html`<input type="hidden" name="${name}" value="${values[name]}" />`)}
          ${textField(state, 'firstName')} ${textField(state, 'lastName')} ${textField(state, 'salary')}
          ${superiorField(state)}
          <div class="actions">
            <button>Save</button>
            <a href="/employees">Back to the list</a>
          </div>
          ${searchField(state)}
        </form>
        ${timelineView(state.timeline)}
      </div>`,
  );
}

function noticeView({ isSaved, errors, differences, candidates }: FormState): Html {
  if (isSaved) return html`<p class="notice good" role="status">Saved.</p>`;
  if (errors) {
    const elsewhere = errors
      .filter(({ field }) => !Object.hasOwn(LABELS, field))
      .map(({ message }) => message);
    return html`<p class="notice bad" role="alert">
      Nothing was saved. ${elsewhere.join(' ') || 'See the marked fields.'}
    </p>`;
  }
  if (!differences) return html``;
  const shown = (field: Field, value: string) =>
    field !== 'superiorId'
      ? value
      : value === ''
        ? 'none'
        : (candidates.employees.find(({ id }) => String(id) === value)?.lastName ?? `#${value}`);
  const items = differences.map(({ field, was, now, isEdited }) => {
    const change =
      was === undefined
        ? `is now ${shown(field, now)}`
        : `changed from ${shown(field, was)} to ${shown(field, now)}`;
    return html`<li>
      ${LABELS[field]} ${change}. The form ${isEdited ? 'keeps what you typed' : 'now has the new value'}.
    </li>`;
  });
  return html`<div class="notice warning" role="alert">
    <p>Nothing was saved: this employee was changed in the meantime. Check the form, then save again.</p>
    <ul>
      ${items.length > 0 ? items : html`<li>The values have since been changed back.</li>`}
    </ul>
  </div>`;
}

function fieldView({ errors = [] }: FormState, field: Field, control: (attributes: Html) => Html): Html {
  const error = errors.find((candidate) => candidate.field === field);
  const marks =
    error &&
    html`aria-invalid="true" aria-describedby="${field}-error" ${error === errors[0] && 'autofocus'}`;
  return html`<div class="field">
    <label for="${field}">${LABELS[field]}</label>
    ${control(html`id="${field}" name="${field}" ${marks}`)}
    ${error && html`<p class="error" id="${field}-error" data-code="${error.code}">${error.message}</p>`}
  </div>`;
}

function textField(state: FormState, field: Field): Html {
  return fieldView(
    state,
    field,
    (attributes) => html`<input ${attributes} value="${state.values[field]}" autocomplete="off" />`,
  );
}

function superiorField(state: FormState): Html {
  const options = state.candidates.employees.map(
    ({ id, firstName, lastName }) =>
      html`<option value="${id}" ${String(id) === state.values.superiorId && 'selected'}>
        ${lastName}, ${firstName}
      </option>`,
  );
  return fieldView(
    state,
    'superiorId',
    (attributes) =>
      html`<select ${attributes}>
        <option value="">None</option>
        ${options}
      </select>`,
  );
}

/** A select cannot hold every employee. This narrows it by a round trip, which keeps the other fields as typed. */
function searchField({ values: { search }, candidates }: FormState): Html {
  if (!candidates.hasMore && !search) return html``;
  return html`<div class="field search">
    <label for="search">Find a superior by the start of the last name</label>
    <div class="actions">
      <input id="search" name="search" value="${search}" autocomplete="off" />
      <input type="hidden" name="was.search" value="${search}" />
      <button class="quiet" name="action" value="find">Find</button>
    </div>
    <p class="hint">
      ${candidates.hasMore ? 'The list above has only the first matches.' : 'The list above has all the matches.'}
    </p>
  </div>`;
}
