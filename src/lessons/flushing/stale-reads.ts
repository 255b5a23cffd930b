import { StaleReadsManager } from '../../managers/lessons/stale-reads-manager';
import { CLARK, flushesOf, sentences } from '../facts';
import type { Lesson } from '../lesson';

export const staleReads: Lesson = {
  name: 'stale-reads',
  question: 'Can a transaction read something older than its own changes?',
  sources: ['lessons/stale-reads-manager'],
  requests: [
    {
      title: 'then a query on the payroll view',
      form: { id: CLARK, salary: 3500 },
      send: async (transactions, form) =>
        `The view gave a total of ${await new StaleReadsManager(transactions).setSalaryAndSum(form)}.`,
    },
    {
      title: 'Everybody gets 100 more, by one UPDATE',
      async send(transactions) {
        const { beforeRefresh, afterRefresh } = await new StaleReadsManager(transactions).raiseAllAndRead(
          CLARK,
          100,
        );
        return `Clark's object had ${beforeRefresh} after the UPDATE, and ${afterRefresh} after refresh.`;
      },
    },
  ],
  finding: ([view, bulk = view]) =>
    sentences(
      `The query on the view caused ${flushesOf(view, 'query').length > 0 ? 'a' : 'no'} flush.`,
      view.ending.sentence,
      bulk.ending.sentence,
    ),
  takeaway:
    'Queries see only what has been flushed, so auto mode flushes for a view, whose tables it cannot know. The other way round nothing is automatic: after a bulk UPDATE, refresh or clear.',
  exercise: {
    task: 'Run this lesson with --flush-mode commit. What total does the view give?',
    answer: '23000, the old one. The raise of 500 is still only in memory when the view is read.',
  },
};
