import { html } from 'hono/html';
import { numberOf, serverAdvice } from '../../../lessons';
import { capitalized } from '../../../lessons/facts';
import type { Field, Race } from '../../../lessons/lesson';
import { sourcesOf } from '../../../lessons/source';
import { type Html, layout } from '../../../views/layout';
import { addressOf, type Query } from '../../lab-settings';
import { fieldsOf, LESSON_CHOICES, MODE_CHOICES } from '../../views/fields';
import { sourceView } from '../../views/lesson-views';
import { type RaceSettings, SIDE_BY_SIDE } from '../race-settings';

/** What every page of a race has around its content: the settings, the question, and the code. */
export function frame(settings: RaceSettings, content: Html, stepper?: Html): Html {
  const { lesson, race } = settings;
  return layout(
    'Lab',
    html`${settingsView(settings)}
      <div class="title">
        <h1>${numberOf(lesson)}. ${lesson.question}</h1>
        ${stepper}
      </div>
      ${content}
      <div class="sources">${sourcesOf(race ?? lesson).map((source) => sourceView(source))}</div>`,
    'lab',
  );
}

export function noServerPage(settings: RaceSettings): Html {
  const { reason, commands } = serverAdvice('flushpoint serve');
  return frame(
    settings,
    html`<div class="notice warning" role="status">
      <p>${reason}</p>
      <pre>${commands.join('\n')}</pre>
    </div>`,
  );
}

export function tabsView({ query, races, race: current }: RaceSettings): Html {
  const tab = (race: Race | undefined, label: string) =>
    html`<a
      href="${addressOf({ ...query, race: race?.name ?? SIDE_BY_SIDE })}"
      aria-current="${String(race === current)}"
      >${label}</a
    >`;
  return html`<nav class="tabs" aria-label="Designs">
    ${races.map((race) => tab(race, capitalized(race.title)))} ${tab(undefined, 'Side by side')}
  </nav>`;
}

export function fallbackView(problem: string | undefined): Html | undefined {
  return problem === undefined
    ? undefined
    : html`<p class="notice warning">This race runs on SQLite. ${problem}</p>`;
}

export function hiddenFields(query: Query): Html[] {
  return Object.entries(query).flatMap(([name, value]) =>
    value ? html`<input type="hidden" name="${name}" value="${value}" />` : [],
  );
}

/** An order belongs to one set of values, so this form starts anew. */
function settingsView({ query, problems, races: [{ lanes }] }: RaceSettings): Html {
  const { select, input } = fieldsOf(query, problems);
  const isTyped = (field: Field) =>
    Object.values(lanes).some(({ form, fixed }) => form && !fixed?.includes(field));
  return html`<form class="settings" action="/lab">
    <fieldset aria-label="Design">
      ${select('lesson', 'Lesson', LESSON_CHOICES)} ${select('mode', 'Flush mode', MODE_CHOICES)}
      ${isTyped('salary') && input('salary', 'New salary')}
      ${isTyped('lastName') && input('name', 'New name')}
    </fieldset>
    <button>Run</button>
  </form>`;
}
