import { experiment } from '../../src/lab/experiment';
import { labRoutes } from '../../src/lab/lab-routes';
import { queryOf, settingsOf } from '../../src/lab/lab-settings';
import { raceSettingsOf } from '../../src/lab/race/race-settings';
import { RecentRuns } from '../../src/lab/race/recent-runs';
import { Turnstile } from '../../src/lab/race/turnstile';
import { LESSONS } from '../../src/lessons';
import { packageFile } from '../../src/package-file';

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

test.each(LESSONS.filter(({ needsServer }) => !needsServer).map(({ name }) => name))(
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
  ['?lesson=4&step=99', 200, /flush-before-refusal/],
  ['?Lesson=Auto-Flush&MODE=Commit&fail=NONE&Name=McCoy&step=2', 200, /McCoy.*flush commit/s],
  ['?lesson=Check-Then-Act&race=Recommended&order=AB', 200, /value="aba".*class EmployeeManager/s],
  ['?lesson=check-then-act&name=%3Cb%3E&order=abba', 200, /<td>&lt;b&gt;<\/td>/],
  ['?lesson=check-then-act&salary=4,500', 422, /ambiguous.*Move A/s],
  ['?lesson=check-then-act&step=99', 200, /The timeline.*two employees are called Frost/s],
  ['?lesson=lost-update&race=all', 200, /gives the same result.*No one-after-another order/s],
  ['?lesson=lost-update&name=Evans&find=1', 200, /neither request gets through/],
  ['?lesson=write-skew', 200, /needs PostgreSQL, MariaDB or MySQL.*flushpoint serve --database/s],
])('the page %s has status %i', async (query, status, content) => {
  const response = await labRoutes().request(`/${query}`);
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(content)]);
});

test.each([
  [{ lesson: 'nonsense' }, /Choose one of: dao-level/],
  [{ mode: 'sometimes' }, /Choose one of: auto/],
  [{ lesson: 'deadlock' }, /cannot stand beside another/],
])('the settings %j are refused with the reason', async (query, message) => {
  await expect(async () => run(query)).rejects.toThrow(message);
});

test.each([
  [{ race: 'nonsense' }, /Choose one of: trap, recommended, all/],
  [{ order: 'abc' }, /one letter for each step/],
  [{ order: 'a'.repeat(101) }, /at most 100/],
])('the race %j is refused with the reason', (given, message) => {
  const query = queryOf({ lesson: 'check-then-act', ...given });
  expect(() => raceSettingsOf(query, settingsOf(query))).toThrow(message);
});

test('every link of the teaching plan leads to a lesson', async () => {
  const queries = packageFile('docs/teaching.md').match(/(?<=\/lab)\?[\w=&-]+/g);
  expect(queries.length).toBeGreaterThan(10);
  for (const query of queries)
    expect([query, (await labRoutes().request(`/${query}`)).status]).toEqual([query, 200]);
});

test('races wait their turn, and one too many is refused', async () => {
  const turnstile = new Turnstile({ running: 2, waiting: 1 });
  const started = [];
  const enter = () =>
    turnstile.pass(() => new Promise((resolve, reject) => started.push({ resolve, reject })));
  const [first, ...others] = [enter(), enter(), enter()];
  await expect(enter()).rejects.toMatchObject({ status: 503 });
  expect(started).toHaveLength(2);

  started[0].reject(new Error('failed'));
  await expect(first).rejects.toThrow('failed');
  expect(started).toHaveLength(3);
  for (const { resolve } of started) resolve('done');
  expect(await Promise.all(others)).toEqual(['done', 'done']);
});

test('learners share a run, unless it failed, met a problem or is long past', async () => {
  const recent = new RecentRuns<number>();
  let runs = 0;
  const ask = async (key, problem?) =>
    (await recent.share(key, async () => ({ result: ++runs, problem }))).result;
  await expect(recent.share('one', () => Promise.reject(new Error('failed')))).rejects.toThrow('failed');
  expect([...(await Promise.all([ask('one'), ask('one')])), await ask('one')]).toEqual([1, 1, 1]);
  expect([await ask('two', 'no server'), await ask('two')]).toEqual([2, 3]);
  for (let key = 0; key < 499; key++) recent.keep(String(key), { result: 0 });
  expect([await ask('two'), await ask('one')]).toEqual([3, 4]);
});

test('a sweep ends when the server stops', async () => {
  const signal = AbortSignal.abort(new Error('stopping'));
  const routes = labRoutes({ signal }).onError((error, context) => context.text(error.message, 503));
  expect(await (await routes.request('/?lesson=8&find=1')).text()).toBe('stopping');
});
