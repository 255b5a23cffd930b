import { experiment } from '../../src/lab/experiment';
import { labRoutes } from '../../src/lab/lab-routes';
import { queryOf, settingsOf } from '../../src/lab/lab-settings';
import { LESSONS } from '../../src/lessons';

function run(query) {
  const settings = settingsOf(queryOf(query));
  return experiment(settings.designs[0], settings);
}

let warn;

beforeEach(() => void (warn = jest.spyOn(process, 'emitWarning')));
afterEach(() => expect(warn).not.toHaveBeenCalled());

const bakerIn = (rows) => rows?.employees.find(({ id }) => id === 2)?.salary;
const lineOf = ({ place }) => place?.source.lines.find(({ number }) => number === place.line).text.trim();

test('lesson 3 shows the raise in memory, then in the transaction, and never committed', async () => {
  const { steps } = await run({ lesson: 'auto-flush' });
  expect(
    steps.map((step) => [
      step.text.trim().split(' ')[0],
      lineOf(step),
      bakerIn(step.memory),
      bakerIn(step.transaction),
      bakerIn(step.committed),
    ]),
  ).toEqual([
    ['', undefined, undefined, undefined, 4000],
    ['BEGIN', '@Transactional()', undefined, 4000, 4000],
    ['SELECT', expect.stringContaining('loadEmployee'), 4000, 4000, 4000],
    ['MEMORY', expect.stringContaining('raiseSuperior'), 5500, 4000, 4000],
    ['FLUSH', expect.stringContaining('checkLastName'), 5500, 5500, 4000],
    ['EXISTS', expect.stringContaining('checkLastName'), 5500, 5500, 4000],
    ['ROLLBACK', '}', 5500, undefined, 4000],
  ]);
});

test('the mode, the salary and the name change the run', async () => {
  const { runs, steps } = await run({ lesson: 'auto-flush', mode: 'commit', salary: '5 000', name: 'Frost' });
  expect(runs[0].title).toBe('Clark to 5000 and "Frost"');
  expect(steps.slice(-2).map((step) => [bakerIn(step.transaction), bakerIn(step.committed)])).toEqual([
    [6000, 4000],
    [undefined, 6000],
  ]);
});

test.each(LESSONS.map(({ name }) => name))(
  'in %s every step has its line, and every statement can be made to fail',
  async (lesson) => {
    const { steps, statements, runs } = await run({ lesson, fail: 'none' });
    expect(steps.filter((step) => step.cause !== 'start' && !lineOf(step)).map(({ text }) => text)).toEqual(
      [],
    );
    expect(steps.at(-1).committed).toEqual(runs.at(-1).after);
    for (const index of statements.keys()) {
      const failed = await run({ lesson, fail: String(index + 1) });
      expect(failed.runs.map(({ ending }) => ending.sentence).join()).toContain(
        'the lab made this statement fail',
      );
    }
  },
);

test.each([
  [
    '?lesson=auto-flush&lesson2=validate-then-update&step=999',
    200,
    /auto-flush.*validate-then-update<\/h2>/s,
  ],
  ['?fail=99', 200, /This run has no statement 99/],
  ['?fail=2&step=99', 200, /The name query caused a flush, which failed/],
  ['?salary=4,500', 422, /ambiguous/],
  ['?name=%3Cb%3E&step=99', 200, /&lt;b&gt;/],
])('the page %s has status %i', async (query, status, content) => {
  const response = await labRoutes().request(`/${query}`);
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(content)]);
});

test.each([
  [{ lesson: 'nonsense' }, /Choose one of: dao-level/],
  [{ mode: 'sometimes' }, /Choose one of: auto/],
])('the settings %j are refused with the reason', async (query, message) => {
  await expect(async () => run(query)).rejects.toThrow(message);
});
