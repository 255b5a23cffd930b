import type { TransactionManager } from '../../framework';
import { Document } from '../../entities/document';
import { DocumentManager } from '../../managers/document-manager';
import { CLARK, flushesOf } from '../facts';
import type { Lesson } from '../lesson';

const contract = (text: string) => ({
  name: 'contract.txt',
  contentType: 'text/plain',
  content: Buffer.from(text),
});

function storeDraft({ dataSource }: TransactionManager) {
  const draft = contract('Draft');
  return dataSource.manager.insert(Document, { ...draft, employeeId: CLARK, size: draft.content.length });
}

export const flushOrder: Lesson = {
  name: 'flush-order',
  question: 'The code adds first and removes second. What does the flush do?',
  sources: ['document-manager'],
  requests: [
    {
      title: "Clark's contract.txt is replaced",
      prepare: storeDraft,
      send: (transactions) => new DocumentManager(transactions).store(CLARK, contract('Signed and sealed')),
    },
  ],
  finding([run]) {
    const [flush] = flushesOf(run);
    if (!flush || flush.error)
      return `${flush ? 'The flush failed' : 'There was no flush'}, so the old document stays.`;
    return `The flush sent the ${flush.changes.map(({ operation }) => operation.toUpperCase()).join(' before the ')}.`;
  },
  takeaway:
    'A flush orders its statements by foreign and unique keys, whatever the order of the calls. A fixed order with the inserts first, as Hibernate has, would break the unique key on the name.',
  exercise: {
    task: 'In src/managers/document-manager.ts, put await this.transactions.session.flush() between add and remove. What happens?',
    answer:
      'That flush has only the INSERT to send, and the unique key refuses it. Ordering works within one flush.',
  },
};
