import { EmployeeController } from '../../src/controllers/employee-controller';
import { OptimisticLockError } from '../../src/framework';
import { record } from '../../src/framework/testing';
import { EmployeeManager } from '../../src/managers/employee-manager';
import { LastNameTakenError } from '../../src/managers/errors';
import { ValidateThenUpdateManager } from '../../src/managers/lessons/validate-then-update-manager';
import { formOf, UNCHANGED, useCompany } from '../support/company';

const db = useCompany();

const submit = (form) => new EmployeeController(new ValidateThenUpdateManager(db.transactions)).submit(form);
const frost = formOf('Clark', { salary: 4500, lastName: 'Frost' });

describe('validate-then-update', () => {
  test('a name in use is refused on its field by a read-only transaction, with no write at all', async () => {
    const trace = await record(db.transactions, () => submit({ ...frost, lastName: 'Evans' }));
    expect(trace.result).toMatchObject({
      status: 'refused',
      errors: [{ field: 'lastName', code: 'lastName.alreadyUsed' }],
    });
    expect(trace.events[0]).toMatchObject({ name: 'ValidateThenUpdateManager.validate', readOnly: true });
    expect(trace).not.toHaveWritten();
  });

  test('a free name gives two transactions, and one flush at the commit of the second', async () => {
    const trace = await record(db.transactions, () => submit(frost));
    expect(trace).toHaveCommitted({ times: 2 });
    expect(trace.events.filter(({ type }) => type === 'begin')).toMatchObject([
      { readOnly: true },
      { flushMode: 'auto' },
    ]);
    expect(trace).toHaveFlushed({ times: 1 });
    expect(trace).toHaveFlushed({ name: 'ValidateThenUpdateManager.update', reason: 'commit' });
    expect(await db.salaries()).toMatchObject({ Baker: 5500, Frost: 4500 });
  });
});

test('check-then-act: the recommended update refuses a name that was taken after validate, before any write', async () => {
  const manager = new EmployeeManager(db.transactions);
  await manager.validate(frost);
  await manager.update(formOf('Evans', { lastName: 'Frost' }));
  const trace = await record(db.transactions, () => manager.update(frost), { rejects: LastNameTakenError });
  expect(trace).not.toHaveWritten();
  expect(await db.salaries()).toMatchObject({ Baker: 4000, Clark: 3000, Frost: 2000 });
});

test('lost-update: the second form on one version is a conflict, and the change of the first stands', async () => {
  await submit(formOf('Clark', { salary: 3500 }));
  const trace = await record(db.transactions, () => submit(formOf('Clark', { lastName: 'Frost' })), {
    rejects: OptimisticLockError,
  });
  expect(trace).toHaveRolledBack({ name: 'ValidateThenUpdateManager.update' });
  expect(await db.salaries()).toEqual({ ...UNCHANGED, Clark: 3500 });
});
