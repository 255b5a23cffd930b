import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { record, sweepFailures } from '../../../src/framework/testing';
import { fail, Failure, gate } from '../../support/helpers';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();

test('a trace has the events, flushes, statements and result of the work', async () => {
  const trace = await record(db.transactions, () => db.run({ name: 'add' }, () => db.note('a').text));
  expect(trace.events.map(({ type }) => type)).toEqual(['begin', 'flush', 'statement', 'commit']);
  expect([trace.flushes.length, trace.statements.length, trace.result, trace.error]).toEqual([
    1,
    1,
    'a',
    undefined,
  ]);
});

test('the timeline is the same from run to run', async () => {
  const work = () => db.run({ name: 'add' }, (session) => (db.note('a'), session.count(Note)));
  const [first, second] = [await record(db.transactions, work), await record(db.transactions, work)];
  expect(String(first)).toBe(String(second));
  expect(String(first)).toContain('FLUSH  because the query at record.test.ts reads note');
});

test('work that runs at the same time is left out, and an inner recording is part of the outer', async () => {
  const [started, other] = [gate(), gate()];
  const stranger = started
    .then(() => db.run({ name: 'stranger' }, (session) => session.get(Account, 1)))
    .then(other.open);
  const outer = await record(db.transactions, async () => {
    started.open();
    await other;
    return record(db.transactions, () => db.run({ name: 'own' }, () => undefined));
  });
  await stranger;
  expect(outer.events.map(({ name }) => name)).toEqual(['own', 'own']);
  expect(outer.result.events).toEqual(outer.events);
});

test('it rejects unless the work ends as expected', async () => {
  await expect(record(db.transactions, fail)).rejects.toThrow(Failure);
  await expect(record(db.transactions, fail, { rejects: RangeError })).rejects.toThrow(Failure);
  await expect(record(db.transactions, () => db.run(() => 1), { rejects: Failure })).rejects.toThrow(
    /reject with Failure, but it resolved\.\n\nBEGIN/,
  );
  expect((await record(db.transactions, fail, { rejects: Failure })).error).toBeInstanceOf(Failure);
});

test('the text of a transaction has cut SQL for plain statements, as snapshots expect', async () => {
  const work = () => db.run({ name: 'plain' }, () => db.dataSource.query('UPDATE account SET balance = 1'));
  expect(String(await record(db.transactions, work))).toBe(
    'BEGIN  plain  read-write, flush auto\n  UPDATE account SET balance = 1\nCOMMIT',
  );
});

describe('a request to a server in the same process', () => {
  const server = createServer((_, response) => {
    db.run(() => db.note('a'))
      .then(() => db.dataSource.manager.update(Account, 1, { balance: 0 }))
      .catch(() => (response.statusCode = 500))
      .finally(() => response.end());
  });
  const request = () =>
    once(get({ host: '127.0.0.1', port: (server.address() as any).port, agent: false }), 'response').then(
      ([response]) => response.resume(),
    );

  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => once(server.close(), 'close'));

  test("is recorded with scope: 'all'", async () => {
    const trace = await record(db.transactions, request, { scope: 'all' });
    expect(trace).toHaveWritten({ entity: Note, times: 1 });
    expect(trace).toHaveWritten({ entity: Account, id: 1 });
    await expect(record(db.transactions, request, { scope: 'any' as never })).rejects.toThrow(
      /'work' or 'all'/,
    );
  });

  test('leaves an empty trace without it, which fails every matcher but toHaveStatements(0)', async () => {
    const trace = await record(db.transactions, request);
    expect(trace).toHaveStatements(0);
    const matchers = [
      'toHaveFlushed',
      'toHaveWritten',
      'toHaveCommitted',
      'toHaveRolledBack',
      'toHaveNoFindings',
    ];
    for (const assertion of [expect(trace), expect(trace).not]) {
      for (const matcher of matchers) expect(() => assertion[matcher]()).toThrow("scope: 'all'");
      expect(() => assertion.toHaveWritten({ times: 0 })).toThrow("scope: 'all'");
      expect(() => assertion.toHaveStatements(1)).toThrow("scope: 'all'");
    }
  });

  test("is swept with scope: 'all', and without it never passes for atomic", async () => {
    const options = {
      setUp: () =>
        db.dataSource
          .query('DELETE FROM note')
          .then(() => db.dataSource.query('UPDATE account SET balance = 9')),
      observe: async () => [await db.notes(), await db.balances()],
    };
    expect(
      await sweepFailures(db.transactions, { ...options, work: request, scope: 'all' }),
    ).not.toBeAtomic();
    for (const work of [request, () => db.balances().then(request)])
      await expect(sweepFailures(db.transactions, { ...options, work })).rejects.toThrow("scope: 'all'");
  });
});
