import { DIALECTS } from '../harness/databases.mjs';
import { range } from '../harness/numbers.mjs';

/** The first of the employees are the superiors of all the others. */
export const SUPERIORS = 50;

export function employeeAt(index) {
  return {
    firstName: `First${index}`,
    lastName: `Last${index}`,
    email: `employee${index}@example.com`,
    salary: 1000 + (index % 1000),
    superiorId: index < SUPERIORS ? null : 1 + (index % SUPERIORS),
  };
}

/** Makes the table anew with this many employees, whose ids count from 1. `sql` sends one statement. */
export async function resetTables(sql, database, size) {
  const { key, text, analyse } = DIALECTS[database];
  // With foreign keys on, SQLite would scan the table once for each row that it drops.
  if (database === 'sqlite') await sql('PRAGMA foreign_keys = OFF');
  await sql('DROP TABLE IF EXISTS employee');
  if (database === 'sqlite') await sql('PRAGMA foreign_keys = ON');
  await sql(`CREATE TABLE employee (id ${key}, version integer NOT NULL DEFAULT 1, first_name ${text} NOT NULL,
    last_name ${text} NOT NULL, email ${text} NOT NULL, salary integer NOT NULL, superior_id integer REFERENCES employee (id))`);
  await sql('CREATE INDEX employee_last_name ON employee (last_name)');
  for (let start = 0; start < size; start += 500) {
    const rows = range(start, Math.min(size, start + 500))
      .map(employeeAt)
      .map(
        (row) => `('${row.firstName}', '${row.lastName}', '${row.email}', ${row.salary}, ${row.superiorId})`,
      );
    await sql(
      `INSERT INTO employee (first_name, last_name, email, salary, superior_id) VALUES ${rows.join(', ')}`,
    );
  }
  if (database !== 'sqlite') await sql(`${analyse} employee`);
}

export const storedRows = (sql) =>
  sql(`SELECT id, version, first_name AS "firstName", last_name AS "lastName", email, salary,
    superior_id AS "superiorId" FROM employee ORDER BY id`);
