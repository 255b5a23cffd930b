import { diagnose, record } from '../../../src/framework/testing';
import { isSqlite, testIf } from '../../support/database';
import { fail, Failure, range } from '../../support/helpers';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();
const HERE = expect.stringMatching(/^diagnose\.test\.ts:\d+$/);

const accounts = () => db.dataSource.getRepository(Account);
const findingsOf = async (work, options?) => diagnose(await record(db.transactions, work, options));
const finding = (kind, message, callSite?) => ({
  kind,
  message: expect.stringMatching(message),
  ...(callSite && { callSite }),
});
const empty = async (session) => void ((await session.get(Account, 1)).balance = 0);

describe('split-work', () => {
  test('is a write in a second transaction, or outside one', async () => {
    const twice = async () => {
      await db.run({ name: 'debit' }, empty);
      await db.run({ name: 'credit' }, () => accounts().update(2, { balance: 200 }));
    };
    expect(await findingsOf(twice)).toEqual([
      finding('split-work', /in 2 transactions \(debit, credit\).*Put @Transactional/, HERE),
    ]);
    for (const work of [
      () => accounts().update(1, { balance: 1 }),
      () => accounts().save({ id: 1, balance: 2 }),
    ])
      expect(await findingsOf(work)).toEqual([
        finding('split-work', /outside any transaction \(UPDATE Account #1/, HERE),
      ]);
    expect(await findingsOf(() => db.run(twice))).toEqual([]);
  });

  test("is not a read beside one transaction, TypeORM's own transaction, or an attempt that retry replaced", async () => {
    const own = () =>
      db.dataSource.transaction((manager) =>
        manager.save(Note, [{ text: 'a' }]).then(() => manager.delete(Account, 2)),
      );
    expect(await findingsOf(() => accounts().find().then(own))).toEqual([]);
    let attempts = 0;
    const retried = async (session) => {
      await empty(session);
      if (attempts++ === 0) await db.dataSource.query('UPDATE account SET version = 7');
    };
    expect([await findingsOf(() => db.run({ retry: 1, flushMode: 'commit' }, retried)), attempts]).toEqual([
      [],
      2,
    ]);
  });

  testIf(!isSqlite)('is a write in requires-new', async () => {
    const work = () =>
      db.run((session) =>
        empty(session).then(() => db.run({ propagation: 'requires-new' }, () => db.note('audit'))),
      );
    expect(await findingsOf(work)).toEqual([finding('split-work', /in 2 transactions/)]);
  });
});

test("flush-before-refusal needs a query's flush, and then an error of the application", async () => {
  const check = (session) => empty(session).then(() => session.count(Account));
  const refused = (work) =>
    findingsOf(() => db.run({ name: 'close' }, (session) => work(session).then(fail)), { rejects: Failure });
  expect(await refused(check)).toEqual([
    finding(
      'flush-before-refusal',
      /update Account #1.*close ended in Failure.*Make the checks before/,
      HERE,
    ),
  ]);
  expect(await refused(empty)).toEqual([]);
  const broken = () => db.run((session) => check(session).then(() => session.query('SELECT nonsense')));
  expect(await findingsOf(() => expect(broken()).rejects.toThrow(/nonsense/))).toEqual([]);
});

test('discarded-changes names the mode and its remedy', async () => {
  const quiet = db.manager({ unflushedChanges: 'ignore' });
  const dropped = async (options) => diagnose(await record(quiet, () => quiet.run(options, empty)));
  expect(await dropped({ readOnly: true })).toEqual([
    finding('discarded-changes', /update Account #1.*read-write method/),
  ]);
  expect(await dropped({ flushMode: 'manual' })).toEqual([finding('discarded-changes', /Call flush\(\)/)]);
});

test.each([
  ['the session', (query) => db.run((session) => query((id) => session.get(Account, id)))],
  ['a repository', (query) => db.run(() => query((id) => accounts().findOneBy({ id })))],
  [
    'raw SQL',
    (query) => query((id) => db.dataSource.query(`WITH one AS (SELECT ${id} AS id) SELECT id FROM one`)),
  ],
  [
    "TypeORM's transaction",
    (query) =>
      db.dataSource.transaction((manager) => query(async (id) => await manager.findBy(Account, { id }))),
  ],
])('repeated-query is the eleventh SELECT from one line, through %s', async (_, through) => {
  const times = (count) => async (query) => {
    for (const id of range(count)) await query(id);
  };
  expect(await findingsOf(() => through(times(10)))).toEqual([]);
  expect(await findingsOf(() => through(times(11)))).toEqual([
    finding('repeated-query', /11 times.*all the rows at once/, HERE),
  ]);
});

test('ignored-option is a readOnly or an isolation level that the transaction does not have', async () => {
  const joined = (outer, inner) =>
    findingsOf(() => db.run(outer, () => db.run({ name: 'inner', ...inner }, () => undefined)));
  const strict = { readOnly: true, isolation: 'SERIALIZABLE' };
  for (const propagation of ['required', 'nested']) {
    expect(await joined({}, { ...strict, propagation })).toEqual([
      finding('ignored-option', /inner asked for readOnly/),
      finding('ignored-option', /inner asked for SERIALIZABLE.*Ask for it on the method that begins/),
    ]);
  }
  expect([await joined(strict, strict), await joined(strict, {})]).toEqual([[], []]);
});

test('toHaveNoFindings prints the findings, and can ignore kinds', async () => {
  const trace = await record(db.transactions, () => accounts().delete(1));
  expect(() => expect(trace).toHaveNoFindings()).toThrow(
    /It has 1:\n\nsplit-work at diagnose\.test\.ts:\d+: The work wrote/,
  );
  expect(trace).toHaveNoFindings({ ignore: ['split-work'] });
  expect(() => expect(trace).toHaveNoFindings({ ignore: ['split' as never] })).toThrow(/kind 'split'/);
  expect(() => diagnose(Promise.resolve(trace) as never)).toThrow(/await record/);
});
