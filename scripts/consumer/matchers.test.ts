import { TransactionManager } from 'flushpoint';
import { flushMatchers, record } from 'flushpoint/testing';
import { DataSource } from 'typeorm';
import { expect, test } from 'vitest';
import { database, Note } from './note.js';

expect.extend(flushMatchers);

test('the matchers pass, fail and are typed under Vitest', async () => {
  const dataSource = await new DataSource({ ...database, entities: [Note] }).initialize();
  const transactions = new TransactionManager(dataSource, { joinPlainTransactions: true });
  const trace = await record(transactions, () =>
    transactions.run(async (session) => {
      await dataSource.manager.insert(Note, { id: 1 });
      session.persist(Note, { id: 2 });
    }),
  );

  expect(trace).toHaveWritten({ operation: 'insert', entity: 'Note', id: expect.any(Number), times: 2 });
  expect(trace).not.toHaveFlushed({ reason: 'query' });
  expect(trace).toHaveNoFindings();
  expect(() => expect(trace).toHaveRolledBack()).toThrow(/INSERT Note #1 +at matchers\.test\.ts:\d+/);
  // @ts-expect-error -- passes only if the types are really there
  expect(() => expect(trace).toHaveFlushed({ reason: 'whim' })).toThrow(/whim/);
});
