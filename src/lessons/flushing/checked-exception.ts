import { CheckedExceptionManager } from '../../managers/lessons/checked-exception-manager';
import { CLARK, outcomeOf, sentences } from '../facts';
import type { Lesson } from '../lesson';

export const checkedException: Lesson = {
  name: 'checked-exception',
  question: 'Can a refused request still change a salary?',
  sources: ['lessons/checked-exception-manager'],
  requests: [
    {
      form: { id: CLARK, salary: 4500, lastName: 'Evans' },
      send: (transactions, form) => new CheckedExceptionManager(transactions).update(form),
    },
  ],
  decisive: { request: 0, from: 'FLUSH' },
  finding: ([run]) =>
    sentences(
      run.events.some((event) => event.type === 'commit' && event.error) &&
        'The transaction committed in spite of the error.',
      `The request ${outcomeOf(run)}.`,
    ),
  takeaway:
    'An error in noRollbackFor commits all that was changed before it was thrown. Spring treats every checked exception so, unless it is told otherwise. Check first, and change afterwards.',
  exercise: {
    task: 'Run this lesson with --flush-mode commit, and then with manual. Which of them protects Baker?',
    answer: 'Only manual. Commit mode puts the UPDATE off until the commit, and the commit still comes.',
  },
};
