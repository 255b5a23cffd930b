import type { EmployeeDto } from '../../managers/employee-dto';
import { CLARK, outcomeOf, salaryOf, sentences } from '../facts';
import { send } from '../flushing/validate-then-update';
import type { Lesson, Race, Submit } from '../lesson';

const sources = ['lessons/validate-then-update-manager'];

/** Both open Clark's form, and then each sends it back with one field changed. */
function raceOf(sendForm: Submit['send']): Pick<Race, 'lanes' | 'order' | 'sources'> {
  return {
    sources,
    lanes: {
      a: {
        form: { id: CLARK, salary: 3500 },
        note: 'from a form opened on version 1',
        opensForm: true,
        send: sendForm,
      },
      b: {
        form: { id: CLARK, lastName: 'Frost' },
        note: 'from another form opened on version 1',
        opensForm: true,
        send: sendForm,
      },
    },
    order: 'aba',
  };
}

const withoutVersion = (form: EmployeeDto) => ({ ...form, version: undefined as never });

export const lostUpdate: Lesson = {
  name: 'lost-update',
  question: 'Two people edit one employee. Whose form wins?',
  sources,
  races: [
    { name: 'version', title: 'with the version in the form', runs: 'each', ...raceOf(send) },
    {
      name: 'trap',
      title: 'with no version in the form',
      runs: 'none',
      ...raceOf((transactions, form) => send(transactions, withoutVersion(form))),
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
