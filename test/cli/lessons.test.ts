import { LESSONS } from '../../src/lessons';
import { runLesson } from '../../src/lessons/run-lesson';

const lessonCalled = (name) => LESSONS.find((lesson) => lesson.name === name);

/** For each request: how it ended, the reasons of its flushes, and the rows that it changed. */
async function summaryOf(name, flushMode?) {
  return (await runLesson(lessonCalled(name), { flushMode })).map(({ ending, events, before, after }) => {
    const reasons = events.flatMap((event) => (event.type === 'flush' ? event.reason : []));
    const changed = after.employees.filter((row, index) => row.version !== before.employees[index].version);
    return [
      ending.status,
      ...reasons,
      ...changed.map(({ lastName, salary }) => `${lastName} ${salary}`),
    ].join(', ');
  });
}

test.each([
  ['dao-level', ['failed, commit, commit, Baker 5000', 'accepted, commit, commit, Baker 6000, Davis 6000']],
  ['manager-level', ['failed, commit', 'accepted, commit, Baker 5000, Davis 6000']],
  ['auto-flush', ['refused, query']],
  ['checked-exception', ['refused, query, Baker 5500']],
  ['manual-flush', ['refused', 'accepted, explicit, Baker 5500, Frost 4500', 'accepted']],
  ['read-only', ['accepted', 'refused, query']],
  ['validate-then-update', ['refused', 'accepted, commit, Baker 5500, Frost 4500']],
  [
    'check-then-act',
    ['accepted, commit, commit, Baker 5500, Frost 4500, Frost 2000', 'refused, commit, Frost 2000'],
  ],
  ['lost-update', ['accepted, commit, Clark 3500', 'failed']],
  ['rollback-only', ['failed', 'accepted, savepoint, Frost 3000']],
  ['flush-order', ['accepted, commit']],
  [
    'stale-reads',
    ['accepted, query, Clark 3500', 'accepted, Adams 9100, Baker 4100, Clark 3100, Davis 5100, Evans 2100'],
  ],
])('the lesson %s shows what it is there to show', async (name, expected) => {
  expect(await summaryOf(name)).toEqual(expected);
});

test('lessons 8 and 9 keep the titles that readers of their JSON know', async () => {
  const runs = [
    await runLesson(lessonCalled('check-then-act')),
    await runLesson(lessonCalled('lost-update')),
  ];
  expect(runs.flat().map(({ title }) => title)).toEqual([
    'Clark to 4500 and "Frost", overtaken by Evans, with no unique index',
    'Clark to 4500 and "Frost", overtaken by Evans, with the recommended manager',
    'Clark to 3500, from a form opened on version 1',
    'Clark to "Frost", from another form opened on version 1',
  ]);
});

test.each([
  ['manager-level', 'manual', ['accepted', 'accepted']],
  ['auto-flush', 'commit', ['refused']],
  ['checked-exception', 'commit', ['refused, commit, Baker 5500']],
  ['checked-exception', 'manual', ['refused']],
  [
    'manual-flush',
    'auto',
    [
      'refused, query',
      'accepted, query, explicit, Baker 5500, Frost 4500',
      'accepted, query, commit, Baker 5500, Frost 4500',
    ],
  ],
  ['read-only', 'always', ['accepted', 'refused, query']],
  ['validate-then-update', 'always', ['refused', 'accepted, commit, Baker 5500, Frost 4500']],
  ['rollback-only', 'manual', ['failed', 'failed']],
])('the exercise of %s, in %s mode, goes as its answer says', async (name, mode, expected) => {
  expect(await summaryOf(name, mode)).toEqual(expected);
});

test.each([
  ['dao-level', 'auto', 'Baker was raised twice.', 'manual'],
  ['auto-flush', 'auto', "The name query flushed Baker's 5500", 'commit'],
  ['checked-exception', 'commit', 'yet stored Baker 5500', 'manual'],
  ['manual-flush', 'manual', 'The loss of its changes was reported.', 'auto'],
  ['read-only', 'auto', 'caused a flush all the same', 'commit'],
  ['check-then-act', 'auto', 'two employees are called Frost', 'manual'],
  ['lost-update', 'auto', 'Its version was out of date.', 'manual'],
  ['flush-order', 'auto', 'the DELETE before the INSERT', 'manual'],
  ['stale-reads', 'commit', 'a total of 23000', 'auto'],
] as const)('%s in %s mode says "%s", and in %s mode does not', async (name, mode, sentence, otherMode) => {
  const findingIn = async (flushMode) =>
    lessonCalled(name).finding(await runLesson(lessonCalled(name), { flushMode }));
  expect(await findingIn(mode)).toContain(sentence);
  expect(await findingIn(otherMode)).not.toContain(sentence);
});

test.each([
  ['dao-level', ['split-work']],
  ['manager-level', ['ignored-option']],
  ['auto-flush', ['flush-before-refusal']],
  ['checked-exception', ['flush-before-refusal']],
  ['manual-flush', ['discarded-changes']],
  ['read-only', ['discarded-changes', 'flush-before-refusal', 'ignored-option']],
  ['validate-then-update', []],
  ['check-then-act', []],
])('diagnose says of %s: %j', async (name, kinds) => {
  const findings = (await runLesson(lessonCalled(name))).flatMap((run) => run.findings);
  expect([...new Set(findings.map(({ kind }) => kind))].sort()).toEqual(kinds);
});
