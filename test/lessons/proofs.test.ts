import { EmployeeDao } from '../../src/daos/employee-dao';
import { TransactionalEmployeeDao } from '../../src/daos/transactional-employee-dao';
import { Document } from '../../src/entities/document';
import { Employee } from '../../src/entities/employee';
import { SAMPLE_EMPLOYEES } from '../../src/entities/sample-employees';
import { diagnose, record, sweepRaces } from '../../src/framework/testing';
import { DocumentManager } from '../../src/managers/document-manager';
import { EmployeeManager } from '../../src/managers/employee-manager';
import { LastNameTakenError } from '../../src/managers/errors';
import { AutoFlushManager } from '../../src/managers/lessons/auto-flush-manager';
import { DaoLevelManager } from '../../src/managers/lessons/dao-level-manager';
import { ManualFlushManager } from '../../src/managers/lessons/manual-flush-manager';
import { ReadOnlyManager } from '../../src/managers/lessons/read-only-manager';
import { formOf, useCompany } from '../support/company';
import { isMariadb, isSqlite, testIf } from '../support/database';

/** The moves that would close a cycle deadlock and retry in many orders, which takes about a minute on PostgreSQL. */
const LONGEST_SWEEP = 300_000;

const db = useCompany();

afterEach(() => jest.restoreAllMocks());

describe('races', () => {
  const update = (lastName, changes) => () =>
    new EmployeeManager(db.transactions).update(formOf(lastName, changes));

  /** Much quicker than emptying the tables, and it runs before each order. */
  const setUp = () =>
    db.dataSource.transaction(async (manager) => {
      await manager.query('DELETE FROM document');
      await manager.query('DELETE FROM employee WHERE id > 5');
      for (const { id, lastName, salary, superiorId } of SAMPLE_EMPLOYEES.slice(1))
        await manager.update(Employee, id, {
          lastName,
          nameKey: lastName.toLowerCase(),
          salary,
          superiorId,
          version: 1,
        });
    });

  const observe = async () => ({
    employees: (await db.find(Employee, { order: { id: 'ASC' } })).map(
      ({ lastName, salary, superiorId }) => `${lastName} ${salary} under ${superiorId}`,
    ),
    documents: await db.column(Document, 'size'),
  });

  // MariaDB and MySQL take several times as long to tell who waits.
  const sweep = (actors, preemptions = isMariadb ? 1 : 2) =>
    sweepRaces(db.transactions, { setUp, actors, observe, preemptions });

  const cycle = { clark: update('Clark', { superiorId: 4 }), davis: update('Davis', { superiorId: 3 }) };
  const hire = () =>
    new EmployeeManager(db.transactions).create({
      firstName: 'Fay',
      lastName: 'Frost',
      salary: 1,
      superiorId: 1,
    });
  const upload = (text) => () =>
    new DocumentManager(db.transactions).store(3, {
      name: 'cv',
      contentType: 'text/plain',
      content: Buffer.from(text),
    });

  test('two raises that both lift one superior are race-free', async () => {
    const actors = { clark: update('Clark', { salary: 4500 }), davis: update('Davis', { salary: 6000 }) };
    expect(await sweep(actors, 2)).toBeRaceFree();
  });

  test.each([
    [
      "a raise and a cut of the superior's salary",
      { clark: update('Clark', { salary: 3900 }), baker: update('Baker', { salary: 3500 }) },
    ],
    ['two moves that would close a cycle', cycle],
    [
      'two edits of one employee',
      { raise: update('Clark', { salary: 3500 }), rename: update('Clark', { lastName: 'Frost' }) },
    ],
    [
      'a new employee and a renaming that want one name',
      { hire, rename: update('Clark', { lastName: 'Frost' }) },
    ],
    ['two uploads of one name', { short: upload('a'), long: upload('abc') }],
  ])(
    '%s are race-free',
    async (_, actors) => {
      expect(await sweep(actors)).toBeRaceFree();
    },
    LONGEST_SWEEP,
  );

  // SQLite runs one transaction at a time, so there the lock has nothing to do.
  testIf(!isSqlite)(
    "with plain reads in place of lockSuperior's locks, two moves close a cycle",
    async () => {
      jest.spyOn(EmployeeDao.prototype, 'lock').mockImplementation(EmployeeDao.prototype.get);
      // Under innodb_snapshot_isolation, the check of the foreign key would refuse the second move.
      jest.replaceProperty(db, 'transactions', db.manager(await db.latestRows()));
      const result = await sweep(cycle);
      expect(result).not.toBeRaceFree();
      expect(result.failures[0].state.employees).toEqual(
        expect.arrayContaining(['Clark 3000 under 4', 'Davis 5000 under 3']),
      );
    },
  );
});

describe('findings', () => {
  const raise = formOf('Clark', { salary: 4500, lastName: 'Frost' });
  const taken = { ...raise, lastName: 'Evans' };

  test('the recommended manager has none, whether it accepts or refuses', async () => {
    const manager = new EmployeeManager(db.transactions);
    expect(
      await record(db.transactions, () => manager.update(taken), { rejects: LastNameTakenError }),
    ).toHaveNoFindings();
    expect(
      await record(db.transactions, () => manager.validate(raise).then(() => manager.update(raise))),
    ).toHaveNoFindings();
  });

  test.each([
    ['split-work', (on) => new DaoLevelManager(on, new TransactionalEmployeeDao(on)).update(raise)],
    ['flush-before-refusal', (on) => new AutoFlushManager(on).update(taken).catch(() => 'refused')],
    ['discarded-changes', (on) => new ManualFlushManager(on).updateWithoutFlush(raise)],
    ['discarded-changes', (on) => new ReadOnlyManager(on).setSalary(raise)],
    ['ignored-option', (on) => new ReadOnlyManager(on).update(raise)],
  ])('a trap has %s', async (kind, work) => {
    const transactions = db.manager({ unflushedChanges: 'ignore' });
    expect(diagnose(await record(transactions, () => work(transactions)))).toMatchObject([{ kind }]);
  });
});
