import { TransactionalEmployeeDao } from '../../src/daos/transactional-employee-dao';
import { UnexpectedRollbackError } from '../../src/framework';
import { record, sweepFailures } from '../../src/framework/testing';
import { DaoLevelManager } from '../../src/managers/lessons/dao-level-manager';
import { EmployeeManager } from '../../src/managers/employee-manager';
import { ManagerLevelManager } from '../../src/managers/lessons/manager-level-manager';
import { RollbackOnlyManager } from '../../src/managers/lessons/rollback-only-manager';
import { formOf, UNCHANGED, useCompany } from '../support/company';

const db = useCompany();

const raise = formOf('Davis', { salary: 6000 });
const sweep = (manager) =>
  sweepFailures(db.transactions, {
    setUp: db.reset,
    work: () => manager.update(raise),
    observe: db.salaries,
  });

describe('dao-level', () => {
  const manager = () => new DaoLevelManager(db.transactions, new TransactionalEmployeeDao(db.transactions));

  test('takes three transactions, two of which flush at their commit', async () => {
    const trace = await record(db.transactions, () => manager().update(raise));
    expect(trace).toHaveCommitted({ times: 3 });
    expect(trace).toHaveFlushed({ reason: 'commit', times: 2 });
  });

  test("is not atomic: when Davis's UPDATE fails, Baker keeps the raise", async () => {
    const result = await sweep(manager());
    expect(result).not.toBeAtomic();
    expect(result.runs.filter(({ outcome }) => outcome === 'neither')).toContainEqual(
      expect.objectContaining({
        sql: expect.stringMatching(/^UPDATE/),
        parameters: [6000, 4, 1],
        state: { ...UNCHANGED, Baker: 5000 },
      }),
    );
  });
});

describe('manager-level', () => {
  const manager = () =>
    new ManagerLevelManager(db.transactions, new TransactionalEmployeeDao(db.transactions));

  test('writes both salaries in one flush of one transaction', async () => {
    const trace = await record(db.transactions, () => manager().update(raise));
    expect(trace).toHaveCommitted({ times: 1 });
    expect(trace).toHaveFlushed({ name: 'ManagerLevelManager.update', reason: 'commit', times: 1 });
    expect(trace.events[0]).toMatchObject({ flushMode: 'auto' });
    expect(await db.salaries()).toEqual({ ...UNCHANGED, Baker: 5000, Davis: 6000 });
  });

  test('is atomic', async () => {
    expect(await sweep(manager())).toBeAtomic();
  });
});

test('the recommended manager is atomic', async () => {
  const result = await sweep(new EmployeeManager(db.transactions));
  expect(result).toBeAtomic();
  expect(result.after).toEqual({ ...UNCHANGED, Baker: 5000, Davis: 6000 });
});

describe('rollback-only', () => {
  const form = formOf('Clark', { salary: 4500, lastName: 'Frost' });
  const update = (method) => () => new RollbackOnlyManager(db.transactions).update(form, method);

  test('a caught failure of a joined method still rolls everything back', async () => {
    const trace = await record(db.transactions, update('raise'), { rejects: UnexpectedRollbackError });
    expect(trace).not.toHaveWritten();
    expect(trace).toHaveRolledBack();
  });

  test('that of a nested method undoes its own part, in the rows and in the objects', async () => {
    const trace = await record(db.transactions, update('raiseNested'));
    expect(trace).toHaveFlushed({ reason: 'savepoint', times: 1 });
    expect(trace).not.toHaveWritten({ fields: { salary: {} } });
    expect(trace.result).toMatchObject({ lastName: 'Frost', salary: 3000, superior: { salary: 4000 } });
    expect(await db.salaries()).toMatchObject({ Frost: 3000, Baker: 4000 });
  });
});
