import { LESSONS } from '../../src/lessons';
import { flushpoint, node } from '../support/command';

const tooWide = (text) => text.split('\n').filter((line) => line.length > 80);

test.each([[[]], [['--full']]])(
  'with %j, runs lessons 1 to 7 and compares them, within 80 columns and with no colour in a pipe',
  async (flags) => {
    const { code, stdout, stderr } = await flushpoint(...flags);
    const isFull = flags.length > 0;
    // npm start adds four lines of its own.
    expect([stdout.trimEnd().split('\n').length + 4 > 120, stdout.includes('Exercise')]).toEqual([
      isFull,
      isFull,
    ]);
    const lessons = stdout.split(/^Lesson \d/m).slice(1);
    expect(
      lessons.filter((text) => !/\?\n.*(COMMIT|ROLLBACK).*\ndiagnose .*\nThe rule /s.test(text)),
    ).toEqual([]);
    expect(lessons[0]).toMatch(/^diagnose +split-work/m);
    expect([code, stderr, tooWide(stdout), stdout.includes('\x1b')]).toEqual([0, '', [], false]);
    expect(stdout.match(/^Lesson \d+/gm)).toHaveLength(7);
    expect(stdout).toMatch(/FLUSH {2}because the query at employee-dao\.ts:\d+ reads employee/);
    expect(stdout).toMatch(/4 checked-exception +refused +1 +yes +Baker 5500/);
  },
);

test.each(
  [['list'], ['--help'], ...LESSONS.slice(7).map(({ name }) => ['run', name, '--sql'])].map((args) =>
    args.join(' '),
  ),
)('keeps "%s" within 80 columns', async (line) => {
  const { code, stdout } = await flushpoint(...line.split(' '));
  expect([code, stdout.length > 500, tooWide(stdout)]).toEqual([0, true, []]);
});

test('a lesson that needs a server says how to start one', async () => {
  const advice = /SQLite runs one\s+transaction.*docker run.*flushpoint run 13 --database postgres:/s;
  expect((await flushpoint('run', 'write-skew')).stdout).toMatch(advice);
  expect(await flushpoint('run', '13', '--json')).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(advice),
  });
});

test('prints JSON, in the mode that it is given', async () => {
  const { stdout } = await flushpoint('run', 'checked-exception', '--flush-mode', 'commit', '--json');
  const { lesson, runs } = JSON.parse(stdout);
  expect([lesson, Object.keys(runs[0])]).toEqual([
    'checked-exception',
    ['title', 'events', 'before', 'after'],
  ]);
  expect(runs[0].events[0]).toMatchObject({ type: 'begin', flushMode: 'commit' });
  expect(runs[0].after[1]).toMatchObject({ id: 2, lastName: 'Baker', salary: 5500 });
});

test.each([
  ['', true],
  ['1', false],
])('on a terminal with NO_COLOR=%j, whether it colours is %s', async (NO_COLOR, isColoured) => {
  const script = "process.stdout.isTTY = true; require('./dist/cli/cli.js').cli(['run', 'auto-flush'])";
  expect((await node(['-e', script], { NO_COLOR, TERM: 'xterm' })).stdout.includes('\x1b[')).toBe(isColoured);
});

test.each([
  ['run nonsense', /Unknown lesson 'nonsense'.*auto-flush/s],
  ['run', /Name a lesson.*dao-level/s],
  ['run auto-flush --flush-mode sometimes', /auto, commit, manual, always/],
  ['run auto-flush --flush-mode', /needs a value/],
  ['run auto-flush --colour', /Unknown flag '--colour'.*--sql/s],
  ['run 13 --database staff.sqlite', /postgres:\/\/, mariadb:\/\/ or mysql:/],
  ['run 13 --database mysql://root:se#cret@127.0.0.1/staff', /not a valid URL.*%23/],
  ['list --json', /Unknown flag '--json'/],
  ['dance', /list, run, serve/],
  ['serve --port 70000', /0 to 65535/],
])('answers "%s" with the valid choices and exit code 2', async (line, message) => {
  expect(await flushpoint(...line.split(' '))).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('a process that may not generate code finds the same changes', async () => {
  const run = (...flags) => node([...flags, 'dist/cli/main.js', 'run', 'validate-then-update', '--json']);
  const { stdout } = await run('--disallow-code-generation-from-strings');
  expect([stdout, stdout.includes('"to": 5500')]).toEqual([(await run()).stdout, true]);
});
