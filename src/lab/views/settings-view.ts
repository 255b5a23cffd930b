import { html } from 'hono/html';
import { LESSONS } from '../../lessons';
import type { Html } from '../../views/layout';
import type { Experiment } from '../experiment';
import type { LabSettings, Query } from '../lab-settings';
import { type Choice, choiceOf, fieldsOf, LESSON_CHOICES, MODE_CHOICES } from './fields';

const COMPARABLE = LESSONS.filter(({ needsServer }) => !needsServer).map(choiceOf);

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
  const { select, input } = fieldsOf(chosen, problems);
  return html`<form class="settings" action="/lab">
    <fieldset aria-label="Design">
      ${select('lesson', 'Lesson', LESSON_CHOICES, 'fail')}
      ${select('mode', 'Flush mode', MODE_CHOICES, 'fail')}
      ${select('fail', 'What fails', failureChoices(first))}
    </fieldset>
    <fieldset aria-label="Form">${input('salary', 'New salary')} ${input('name', 'New name')}</fieldset>
    <fieldset aria-label="Second design">
      ${select('lesson2', 'Compare with', [['', query.mode2 ? 'the same lesson' : 'nothing'], ...COMPARABLE], second && 'fail2')}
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
