import { SCHEMA } from '../../src/data-source';
import { Employee } from '../../src/entities/employee';
import { SAMPLE_EMPLOYEES } from '../../src/entities/sample-employees';
import { emptyTables, isPostgres, useDatabase } from './database';

/** The form of a sample employee, with these changes typed into it. */
export function formOf(lastName, changes = {}) {
  return { ...SAMPLE_EMPLOYEES.find((employee) => employee.lastName === lastName), version: 1, ...changes };
}

/** The application's migrated schema, with the sample employees before each test. */
export function useCompany() {
  const db = useDatabase(SCHEMA.entities, {
    synchronize: false,
    migrations: SCHEMA.migrations,
    migrationsRun: true,
  });

  async function reset() {
    await emptyTables(db.dataSource);
    await db.run((session) => SAMPLE_EMPLOYEES.map((values) => session.persist(Employee, values)));
    if (isPostgres) await db.dataSource.query("SELECT setval('employee_id_seq', 5)");
  }

  beforeEach(reset);
  return Object.assign(db, {
    reset,
    /** `{ Adams: 9000, ... }` */
    salaries: async () =>
      Object.fromEntries((await db.find(Employee)).map(({ lastName, salary }) => [lastName, salary])),
  });
}

export const UNCHANGED = { Adams: 9000, Baker: 4000, Clark: 3000, Davis: 5000, Evans: 2000 };
