import { ManualFlushManager } from '../../managers/lessons/manual-flush-manager';
import { CLARK, countOf, flushFinding, sentences } from '../facts';
import type { Lesson, Request } from '../lesson';

const send: Request['send'] = (transactions, form) => new ManualFlushManager(transactions).update(form);

export const manualFlush: Lesson = {
  name: 'manual-flush',
  question: 'Does it help to flush by hand?',
  sources: ['lessons/manual-flush-manager'],
  requests: [
    { form: { id: CLARK, salary: 4500, lastName: 'Evans' }, send },
    { form: { id: CLARK, salary: 4500, lastName: 'Frost' }, send },
    {
      title: 'with the flush call forgotten',
      form: { id: CLARK, salary: 4500, lastName: 'Frost' },
      send: (transactions, form) => new ManualFlushManager(transactions).updateWithoutFlush(form),
    },
  ],
  decisive: { request: 2, from: 'DISCARD' },
  finding: (runs) =>
    sentences(
      ...runs.flatMap((run, index) => [
        flushFinding(run, index),
        countOf(run, 'discard') > 0 && 'The loss of its changes was reported.',
      ]),
    ),
  takeaway:
    "Manual mode writes only when it is told to, so one forgotten call loses the whole request. An application gets a process warning for that, or an error with unflushedChanges: 'error'.",
  exercise: {
    task: 'Run this lesson with --flush-mode auto. How many flushes does the second request take, and why?',
    answer:
      "Two. The name query flushes Baker's raise, and the call to flush() writes Clark's new name and salary.",
  },
};
