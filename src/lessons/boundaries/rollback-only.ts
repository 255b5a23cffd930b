import { RollbackOnlyManager } from '../../managers/lessons/rollback-only-manager';
import { CLARK, outcomeOf, sentences } from '../facts';
import type { Lesson, Request } from '../lesson';

function request(title: string, raise: 'raise' | 'raiseNested'): Request {
  return {
    title,
    form: { id: CLARK, salary: 4500, lastName: 'Frost' },
    async send(transactions, form) {
      const { lastName, salary, superior } = await new RollbackOnlyManager(transactions).update(form, raise);
      return `The method returned. In memory, ${lastName} has ${salary} and Baker ${String(superior?.salary)}.`;
    },
  };
}

export const rollbackOnly: Lesson = {
  name: 'rollback-only',
  question: 'Can a method catch the error of another and carry on?',
  sources: ['lessons/rollback-only-manager'],
  requests: [
    request('with a joined raise that fails', 'raise'),
    request('with a nested raise that fails', 'raiseNested'),
  ],
  finding: ([joined, nested = joined]) =>
    sentences(
      `With the joined call, the request ${outcomeOf(joined)}.`,
      `With the nested call, it ${outcomeOf(nested)}.`,
    ),
  takeaway:
    'A joined method cannot undo its own part, so its failure dooms the whole transaction even when the error is caught. A nested method has a savepoint, which restores the rows and the objects.',
  exercise: {
    task: 'Run this lesson with --flush-mode manual. Why does the second request fail too?',
    answer:
      'A savepoint has to come after the changes made so far. In manual mode nothing may flush the new name, so the nested call refuses to start.',
  },
};
