import fc from 'fast-check';
import { dataSourceFor } from '../../src/data-source';
import { useServers } from '../support/command';
import { range } from '../support/helpers';
import { KINDS, useSharedDatabase } from './shared-database';

const { folder, serve } = useServers();

const UPDATES = fc.sample(
  fc.record({
    id: fc.integer({ min: 1, max: 5 }),
    raise: fc.noBias(fc.integer({ min: -400, max: 900 })),
    lastName: fc.constantFrom(
      undefined,
      undefined,
      'Frost',
      'FROST',
      'Grant',
      'Hayes',
      'Irwin',
      'Jones',
      'Kline',
      'Lewis',
    ),
  }),
  { seed: 1, numRuns: 2000 },
);

/** Each request writes its own number into the first name, and a trigger notes the order of those writes. */
const NOTE = 'INSERT INTO journal (request) VALUES (new.first_name);';
const WHEN = 'AFTER UPDATE ON employee FOR EACH ROW WHEN (new.first_name <> old.first_name)';
const JOURNAL = {
  'a SQLite file': [
    'CREATE TABLE journal (id integer PRIMARY KEY, request text)',
    `CREATE TRIGGER note ${WHEN} BEGIN ${NOTE} END`,
  ],
  PostgreSQL: [
    'CREATE TABLE journal (id serial, request text)',
    `CREATE FUNCTION note() RETURNS trigger AS $$ BEGIN ${NOTE} RETURN NULL; END $$ LANGUAGE plpgsql`,
    `CREATE TRIGGER note ${WHEN} EXECUTE FUNCTION note()`,
  ],
};

/** Applies the forms one after the other, by the two rules. Each has to find the version that it was opened on. */
function replay(employees, forms) {
  for (const form of forms) {
    const employee = employees[form.id - 1];
    const superior = employees[employee.superiorId - 1];
    expect(form.version).toBe(employee.version);
    expect(
      employees.filter(
        (other) => other !== employee && other.lastName.toLowerCase() === form.lastName.toLowerCase(),
      ),
    ).toEqual([]);
    if (superior && form.salary > employee.salary && form.salary > superior.salary) {
      superior.salary += form.salary - employee.salary;
      superior.version++;
    }
    Object.assign(employee, form, { version: employee.version + 1 });
  }
  return employees;
}

describe.each(KINDS)('on %s', (kind) => {
  const database = useSharedDatabase(kind, folder);

  test('two processes that start together and take 2,000 racing updates end where a replay of the accepted ones does', async () => {
    const servers = await Promise.all([serve(database.url), serve(database.url)]);
    const dataSource = await dataSourceFor(database.url).initialize();
    for (const sql of JOURNAL[kind]) await dataSource.query(sql);
    const start = (await servers[0].api('GET', '')).body.items;

    const accepted = new Map();
    const statuses = new Set();
    const queue = UPDATES.entries();
    await Promise.all(
      range(8).map(async (worker) => {
        const { api } = servers[worker % 2];
        for (const [number, { id, raise, lastName }] of queue) {
          const read = (await api('GET', `/${id}`)).body;
          const form = {
            ...read,
            firstName: `R${number}`,
            lastName: lastName ?? read.lastName,
            salary: Math.abs(read.salary + raise),
          };
          const { status } = await api('PUT', `/${id}`, form);
          statuses.add(status);
          if (status === 200) accepted.set(form.firstName, form);
        }
      }),
    );

    const journal = (await dataSource.query('SELECT request FROM journal ORDER BY id')).map(
      ({ request }) => request,
    );
    await dataSource.destroy();
    const end = (await servers[1].api('GET', '')).body.items;
    await Promise.all(servers.map((server) => server.stop()));

    expect([start.length, [...statuses].sort(), servers.map((server) => server.errors())]).toEqual([
      5,
      [200, 409, 422],
      ['', ''],
    ]);
    expect(accepted.size).toBeGreaterThan(200);
    expect(journal.toSorted()).toEqual([...accepted.keys()].sort());
    expect(end).toEqual(
      replay(
        start,
        journal.map((request) => accepted.get(request)),
      ),
    );
  }, 240_000);
});
