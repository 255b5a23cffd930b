import { record } from '../../../src/framework/testing';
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
