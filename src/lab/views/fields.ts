import { html } from 'hono/html';
import { FlushMode } from '../../framework';
import { LESSONS, numberOf } from '../../lessons';
import type { Lesson } from '../../lessons/lesson';
import type { Html } from '../../views/layout';
import type { Query } from '../lab-settings';

export type Choice = readonly [value: string, label: string];

export const choiceOf = (lesson: Lesson): Choice => [lesson.name, `${numberOf(lesson)} ${lesson.name}`];

export const LESSON_CHOICES = LESSONS.map(choiceOf);
export const MODE_CHOICES: Choice[] = [
  ['', 'its own'],
  ...Object.values(FlushMode).map((mode): Choice => [mode, mode]),
];

/** The fields of a form of settings, filled with what was chosen. */
export function fieldsOf(chosen: Query, problems: Query) {
  function select(name: string, label: string, choices: readonly Choice[], resets?: string): Html {
    const isUnknown = chosen[name] !== undefined && !choices.some(([value]) => value === chosen[name]);
    const options = choices.map(
      ([value, text]) =>
        html`<option value="${value}" ${value === chosen[name] && 'selected'}>${text}</option>`,
    );
    return html`<div class="field">
      <label for="${name}">${label}</label>
      <select id="${name}" name="${name}" ${resets && html`data-resets="${resets}"`}>
        ${options}
      </select>
      ${isUnknown && html`<p class="error" role="alert">This run has no statement ${chosen[name]}, so none failed.</p>`}
    </div>`;
  }

  function input(name: string, label: string): Html {
    const marks = problems[name] && html`aria-invalid="true" aria-describedby="${name}-error"`;
    return html`<div class="field">
      <label for="${name}">${label}</label>
      <input
        id="${name}"
        name="${name}"
        value="${chosen[name]}"
        placeholder="the lesson's"
        size="10"
        autocomplete="off"
        ${marks}
      />
      ${problems[name] && html`<p class="error" id="${name}-error" role="alert">${problems[name]}</p>`}
    </div>`;
  }

  return { select, input };
}
