import { Employee } from '../../../src/entities/employee';
import { record, withoutDatabase } from '../../../src/framework/testing';
import { LastNameTakenError } from '../../../src/managers/errors';
import { ValidateThenUpdateManager } from '../../../src/managers/lessons/validate-then-update-manager';
import { formOf } from '../../support/company';

const transactions = withoutDatabase();

afterAll(() => transactions.close());

function managerWith(clark) {
  const employees = {
    getWithSuperior: async () => clark,
    isLastNameUsed: async (name) => name === 'Evans',
    merge: async (dto) => Object.assign(clark, dto),
  };
  return new ValidateThenUpdateManager(transactions, employees as never);
}

test('a decorated class runs on fake DAOs, with its real transaction boundaries', async () => {
  const clark = { ...formOf('Clark'), superior: { salary: 4000 } };
  const refused = await record(
    transactions,
    () => managerWith(clark).validate(formOf('Clark', { lastName: 'Evans' })),
    { rejects: LastNameTakenError },
  );
  const updated = await record(transactions, () =>
    managerWith(clark).update(formOf('Clark', { salary: 4500 })),
  );
  expect(refused).toHaveRolledBack();
  expect(updated).toHaveCommitted({ name: 'ValidateThenUpdateManager.update' });
  expect(clark.superior.salary).toBe(5500);
});

test('every propagation and the callbacks work', async () => {
  const log = [];
  await transactions.run(async () => {
    for (const propagation of ['nested', 'requires-new'] as const) {
      await transactions.run({ propagation }, () => transactions.afterCommit(() => log.push(propagation)));
    }
  });
  expect(log).toEqual(['requires-new', 'nested']);
});

test.each([
  (session) => session.get(Employee, 1),
  (session) => session.query('SELECT 1'),
  () => transactions.dataSource.query('SELECT 1'),
])('what needs a database says that there is none', (work) =>
  expect(transactions.run(work)).rejects.toThrow(/comes from withoutDatabase/),
);
