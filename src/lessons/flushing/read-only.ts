import { ReadOnlyManager } from '../../managers/lessons/read-only-manager';
import { CLARK, flushesOf, outcomeOf, sentences } from '../facts';
import type { Lesson } from '../lesson';

export const readOnly: Lesson = {
  name: 'read-only',
  question: 'Does readOnly keep a method from writing?',
  sources: ['lessons/read-only-manager'],
  requests: [
    {
      title: 'in a read-only method',
      form: { id: CLARK, salary: 4500 },
      send: (transactions, form) => new ReadOnlyManager(transactions).setSalary(form),
    },
    {
      title: 'with a read-only check inside the update',
      form: { id: CLARK, salary: 4500, lastName: 'Evans' },
      send: (transactions, form) => new ReadOnlyManager(transactions).update(form),
    },
  ],
  decisive: { request: 1, from: 'JOIN' },
  finding: ([alone, joined = alone]) =>
    sentences(
      `The read-only request ${outcomeOf(alone)}.`,
      `Inside the read-write transaction, the read-only check caused ${flushesOf(joined, 'query').length > 0 ? 'a flush all the same' : 'no flush'}.`,
    ),
  takeaway:
    'readOnly is a property of the transaction, and the method that begins it decides. On a method that joins, it changes nothing.',
  exercise: {
    task: 'Run this lesson with --flush-mode always. Is the salary of the first request written now?',
    answer: 'No. A read-only transaction never flushes, whatever its mode.',
  },
};
