import { CLARK, outcomeOf, salaryOf, sentences } from './facts';
import type { Lesson } from './lesson';
import { send } from './validate-then-update';

export const lostUpdate: Lesson = {
  name: 'lost-update',
  question: 'Two people edit one employee. Whose form wins?',
  sources: ['lessons/validate-then-update-manager'],
  requests: [
    { title: 'from a form opened on version 1', form: { id: CLARK, salary: 3500 }, send },
    {
      title: 'from another form opened on version 1',
      form: { id: CLARK, lastName: 'Frost' },
      continues: true,
      send,
    },
  ],
  finding: ([first, second = first]) =>
    sentences(
      `The first form ${outcomeOf(first)}. The second ${outcomeOf(second)}.`,
      second.ending.sentence.includes('OptimisticLockError') && 'Its version was out of date.',
      `The salary is now ${salaryOf(second.after, CLARK)}.`,
    ),
  takeaway:
    'A form sends back every field, the untouched ones too, so the later one would undo the earlier. Send the version along: merge compares it, and every UPDATE has it in its WHERE.',
  exercise: {
    task: 'In src/managers/lessons/validate-then-update-manager.ts, merge { ...dto, version: undefined }. What is the salary at the end?',
    answer: '3000. The second form is accepted and brings the old salary back with it, and nobody is told.',
  },
};
