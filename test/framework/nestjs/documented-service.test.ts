import { createServer } from 'node:http';
import { once } from 'node:events';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { TransactionManager } from '../../../src/framework';
import { runExample } from '../../docs/pages';
import { isSqlite, useDatabase } from '../../support/database';

@Entity('employee')
class Employee {
  @PrimaryColumn('integer') id;
  @Column('integer') salary;
}

const db = useDatabase([Employee]);

const resetEmployees = () => db.dataSource.query('UPDATE employee SET salary = 3000');

test("testing.md's service with repositories passes its tests on a server, and is refused on SQLite", async () => {
  await db.save(
    Employee,
    [3, 4, 5].map((id) => ({ id, salary: 3000 })),
  );
  let payroll;
  const server = createServer((_, response) => payroll.move(3, 5, 500).finally(() => response.end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const app = {
    getUrl: async () => `http://127.0.0.1:${(server.address() as any).port}`,
    get: (token) =>
      token === TransactionManager
        ? db.transactions
        : (payroll = new token(db.dataSource.getRepository(Employee))),
  };
  const tests = [];
  const given = { Employee, resetEmployees, app, test: (_, body) => tests.push(body) };
  try {
    await runExample('testing.md', 'A NestJS service with repositories', given);
    expect(tests).toHaveLength(3);
    if (isSqlite) await expect(payroll.move(3, 5, 500)).rejects.toThrow(/Locking not supported/);
    else for (const body of tests) await body();
  } finally {
    server.close();
  }
});
