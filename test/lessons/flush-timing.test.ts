import { Document } from '../../src/entities/document';
import { Employee } from '../../src/entities/employee';
import { record } from '../../src/framework/testing';
import { AutoFlushManager } from '../../src/managers/lessons/auto-flush-manager';
import { CheckedExceptionManager } from '../../src/managers/lessons/checked-exception-manager';
import { DocumentManager } from '../../src/managers/document-manager';
import { LastNameTakenError } from '../../src/managers/errors';
import { ManualFlushManager } from '../../src/managers/lessons/manual-flush-manager';
import { ReadOnlyManager } from '../../src/managers/lessons/read-only-manager';
import { StaleReadsManager } from '../../src/managers/lessons/stale-reads-manager';
import { formOf, UNCHANGED, useCompany } from '../support/company';

const db = useCompany();

const taken = formOf('Clark', { salary: 4500, lastName: 'Evans' });
const free = formOf('Clark', { salary: 4500, lastName: 'Frost' });
const refused = { rejects: LastNameTakenError };
const bakersRaise = { entity: Employee, id: 2, fields: { salary: { from: 4000, to: 5500 } } };

test("auto-flush: the name query flushes Baker's raise, and the rollback takes it back", async () => {
  const trace = await record(
    db.transactions,
    () => new AutoFlushManager(db.transactions).update(taken),
    refused,
  );
  expect(String(trace).split('\n')).toEqual([
    'BEGIN  AutoFlushManager.update  read-write, flush auto',
    '  SELECT Employee #3 with superior',
    '  FLUSH  because the query at employee-dao.ts reads employee',
    '    UPDATE Employee #2  salary 4000 -> 5500',
    "  EXISTS Employee where nameKey = 'evans' and id != 3  <- that query",
    'ROLLBACK  LastNameTakenError',
  ]);
  expect(await db.salaries()).toEqual(UNCHANGED);
});

test("checked-exception: the request is refused, yet Baker's raise is committed", async () => {
  const trace = await record(
    db.transactions,
    () => new CheckedExceptionManager(db.transactions).update(taken),
    refused,
  );
  expect(trace).toHaveFlushed({ reason: 'query', trigger: { tables: ['employee'] } });
  expect(trace).toHaveWritten(bakersRaise);
  expect(trace).toHaveCommitted({ times: 1 });
  expect(await db.salaries()).toEqual({ ...UNCHANGED, Baker: 5500 });
});

describe('manual-flush', () => {
  const manager = (transactions = db.transactions) => new ManualFlushManager(transactions);

  test('a refused request writes nothing', async () => {
    const trace = await record(db.transactions, () => manager().update(taken), refused);
    expect(trace).not.toHaveWritten();
  });

  test('an accepted one is written by one explicit flush', async () => {
    const trace = await record(db.transactions, () => manager().update(free));
    expect(trace).toHaveFlushed({ times: 1 });
    expect(trace).toHaveFlushed({ reason: 'explicit' });
    expect(await db.salaries()).toMatchObject({ Baker: 5500, Frost: 4500 });
  });

  test('a forgotten flush loses the request, and the loss is reported', async () => {
    const strict = db.manager({ unflushedChanges: 'error' });
    await expect(manager(strict).updateWithoutFlush(free)).rejects.toThrow(
      /left changes unwritten: update Employee \(lastName, salary\)/,
    );
    expect(await db.salaries()).toEqual(UNCHANGED);
  });
});

describe('read-only', () => {
  test('a change in a read-only method is never written', async () => {
    const lenient = db.manager({ unflushedChanges: 'ignore' });
    const trace = await record(lenient, () => new ReadOnlyManager(lenient).setSalary(free));
    expect(trace).not.toHaveWritten();
    expect(trace.events).toMatchObject([
      { readOnly: true },
      { type: 'statement' },
      { type: 'discard' },
      { type: 'commit' },
    ]);
  });

  test('a read-only check that joins still causes the flush', async () => {
    const trace = await record(
      db.transactions,
      () => new ReadOnlyManager(db.transactions).update(taken),
      refused,
    );
    expect(trace).toHaveFlushed({ name: 'ReadOnlyManager.check', reason: 'query' });
    expect(trace).toHaveRolledBack({ name: 'ReadOnlyManager.update' });
  });
});

test('flush-order: the old document is deleted before the new one of the same name is inserted', async () => {
  const store = (text) =>
    new DocumentManager(db.transactions).store(3, {
      name: 'a.txt',
      contentType: 'text/plain',
      content: Buffer.from(text),
    });
  await store('old');
  const trace = await record(db.transactions, () => store('newer'));
  expect(trace).toHaveFlushed({ reason: 'commit', times: 1 });
  expect(trace).toHaveStatements(['SELECT', 'SELECT', /^DELETE/, /^INSERT/]);
  expect(await db.column(Document, 'size')).toEqual([5]);
});

describe('stale-reads', () => {
  test('a query on the view flushes in auto mode, and reads the old total in commit mode', async () => {
    const sum = (transactions) =>
      new StaleReadsManager(transactions).setSalaryAndSum(formOf('Clark', { salary: 3500 }));
    const trace = await record(db.transactions, () => sum(db.transactions));
    expect(trace).toHaveFlushed({ reason: 'query' });
    expect(trace.result).toBe(23_500);
    await db.reset();
    expect(await sum(db.manager({ flushMode: 'commit' }))).toBe(23_000);
  });

  test('after a bulk UPDATE the object is stale until it is refreshed', async () => {
    const trace = await record(db.transactions, () =>
      new StaleReadsManager(db.transactions).raiseAllAndRead(3, 100),
    );
    expect(trace.result).toEqual({ beforeRefresh: 3000, afterRefresh: 3100 });
    expect(trace).not.toHaveFlushed();
  });
});
