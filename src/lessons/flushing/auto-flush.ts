import { AutoFlushManager } from '../../managers/lessons/auto-flush-manager';
import { BAKER, CLARK, countOf, flushesOf, outcomeOf, salaryOf, sentences } from '../facts';
import type { Lesson } from '../lesson';

export const autoFlush: Lesson = {
  name: 'auto-flush',
  question: 'Nobody called save. Why was there an UPDATE before the check?',
  sources: ['lessons/auto-flush-manager'],
  requests: [
    {
      form: { id: CLARK, salary: 4500, lastName: 'Evans' },
      send: (transactions, form) => new AutoFlushManager(transactions).update(form),
    },
  ],
  decisive: { request: 0, from: 'FLUSH' },
  finding([run]) {
    const [flush] = flushesOf(run, 'query');
    if (flush?.error) return `The name query caused a flush, which failed. The request ${outcomeOf(run)}.`;
    const early = flush?.changes[0]?.fields.salary;
    return sentences(
      early
        ? `The name query flushed Baker's ${String(early.to)} before the check had its answer.`
        : 'No query caused a flush.',
      early && countOf(run, 'rollback') > 0 && `The rollback restored ${salaryOf(run.after, BAKER)}.`,
      `The request ${outcomeOf(run)}.`,
    );
  },
  takeaway:
    'In auto mode a query first flushes the pending changes to the tables that it reads, so that it sees them. A flush is not a commit: a rollback undoes it. Until then it holds its row locks.',
  exercise: {
    task: 'Run this lesson with --flush-mode commit. Do the rows end differently?',
    answer:
      'No. The UPDATE is never sent, so the rollback has nothing to undo. The mode decides when a change is sent, and the transaction decides whether it stays.',
  },
};
