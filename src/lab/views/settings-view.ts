import { html } from 'hono/html';
import { FlushMode } from '../../framework';
import { LESSONS, numberOf } from '../../lessons';
import type { Html } from '../../views/layout';
import type { Experiment } from '../experiment';
import type { LabSettings, Query } from '../lab-settings';

type Choice = readonly [value: string, label: string];

const LESSON_CHOICES = LESSONS.map((lesson): Choice => [lesson.name, `${numberOf(lesson)} ${lesson.name}`]);
const MODE_CHOICES: Choice[] = [
  ['', 'its own'],
  ...Object.values(FlushMode).map((mode): Choice => [mode, mode]),
];

export function settingsView(
  query: Query,
  { problems }: LabSettings,
  [first, second]: readonly Experiment[],
): Html {
  const chosen: Query = {
    ...query,
    lesson: first?.design.lesson.name,
    lesson2: query.lesson2 && second?.design.lesson.name,
  };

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
        value="${query[name]}"
        placeholder="the lesson's"
        autocomplete="off"
        ${marks}
      />
      ${problems[name] && html`<p class="error" id="${name}-error" role="alert">${problems[name]}</p>`}
    </div>`;
  }

  return html`<form class="settings" action="/lab">
    <fieldset aria-label="Design">
      ${select('lesson', 'Lesson', LESSON_CHOICES, 'fail')}
      ${select('mode', 'Flush mode', MODE_CHOICES, 'fail')}
      ${select('fail', 'What fails', failureChoices(first))}
    </fieldset>
    <fieldset aria-label="Form">${input('salary', 'New salary')} ${input('name', 'New name')}</fieldset>
    <fieldset aria-label="Second design">
      ${select('lesson2', 'Compare with', [['', query.mode2 ? 'the same lesson' : 'nothing'], ...LESSON_CHOICES], second && 'fail2')}
      ${select('mode2', 'In mode', MODE_CHOICES, second && 'fail2')}
      ${second && select('fail2', 'What fails there', failureChoices(second))}
    </fieldset>
    <button>Run</button>
  </form>`;
}

function failureChoices(experiment: Experiment | undefined): Choice[] {
  const numbered =
    experiment?.statements.map((words, index): Choice => [String(index + 1), `${index + 1} ${words}`]) ?? [];
  return [['', "the lesson's"], ['none', 'none'], ...numbered];
}
