import { strictEqual } from 'node:assert';
import { createRequire } from 'node:module';

// The project's own drivers, which TypeORM and Flushpoint use.
const require = createRequire(new URL('../../package.json', import.meta.url));

const SELECT = 'SELECT id, version, first_name, last_name, email, salary, superior_id FROM employee';
const INSERT = 'INSERT INTO employee (first_name, last_name, email, salary, superior_id)';

/** The same work on the bare driver: it reads the new ids back, and checks and raises the version. */
export async function open(url) {
  const driver = url ? await onPostgres(url) : onSqlite();

  async function inTransaction(work) {
    await driver.sql('BEGIN');
    const result = await work();
    await driver.sql('COMMIT');
    return result;
  }

  const raise = async (rows) => strictEqual(await driver.raise(rows), rows.length);

  return {
    sql: driver.sql,
    close: driver.close,
    insert: (values) => inTransaction(() => driver.insert(values)),

    countAndRaise: (lastName, [first, second]) =>
      inTransaction(async () => {
        const count = await driver.count(lastName);
        await raise([await driver.get(first), await driver.get(second)]);
        return count;
      }),

    loadAndRaise: (isChanged) =>
      inTransaction(async () => {
        const rows = await driver.sql(SELECT);
        await raise(rows.filter(isChanged));
        return rows.length;
      }),

    loadAndCount: (names) =>
      inTransaction(async () => {
        let total = (await driver.sql(SELECT)).length;
        for (const name of names) total += await driver.count(name);
        return total;
      }),
  };
}

/** SQLite has no round trips to save, so a batch is one prepared statement in a loop. */
function onSqlite() {
  const database = new (require('better-sqlite3'))(':memory:');
  const cache = new Map();
  const prepared = (text) => cache.get(text) ?? cache.set(text, database.prepare(text)).get(text);
  return {
    sql: (text) => prepared(text)[prepared(text).reader ? 'all' : 'run'](),
    close: () => database.close(),
    count: (name) => prepared('SELECT COUNT(*) AS count FROM employee WHERE last_name = ?').get(name).count,
    get: (id) => prepared(`${SELECT} WHERE id = ?`).get(id),
    insert(values) {
      const insert = prepared(`${INSERT} VALUES (?, ?, ?, ?, ?)`);
      return values.map(
        (row) =>
          insert.run(row.firstName, row.lastName, row.email, row.salary, row.superiorId).lastInsertRowid,
      );
    },
    raise(rows) {
      const update = prepared(
        'UPDATE employee SET salary = ?, version = version + 1 WHERE id = ? AND version = ?',
      );
      return rows.reduce(
        (changes, row) => changes + update.run(row.salary + 1, row.id, row.version).changes,
        0,
      );
    },
  };
}

/** A batch is one statement, with an array for each column. */
async function onPostgres(url) {
  const client = new (require('pg').Client)(url);
  await client.connect();
  const rowsOf = async (text, values) => (await client.query(text, values)).rows;
  return {
    sql: rowsOf,
    close: () => client.end(),
    count: async (name) =>
      Number((await rowsOf('SELECT COUNT(*) FROM employee WHERE last_name = $1', [name]))[0].count),
    get: async (id) => (await rowsOf(`${SELECT} WHERE id = $1`, [id]))[0],
    async insert(values) {
      const columns = ['firstName', 'lastName', 'email', 'salary', 'superiorId'].map((name) =>
        values.map((row) => row[name]),
      );
      const text = `${INSERT} SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::int[], $5::int[]) RETURNING id`;
      return (await rowsOf(text, columns)).map(({ id }) => id);
    },
    async raise(rows) {
      const text = `UPDATE employee SET salary = new.salary, version = employee.version + 1
        FROM unnest($1::int[], $2::int[], $3::int[]) AS new (salary, id, version)
        WHERE employee.id = new.id AND employee.version = new.version`;
      const columns = [
        rows.map((row) => row.salary + 1),
        rows.map((row) => row.id),
        rows.map((row) => row.version),
      ];
      return (await client.query(text, columns)).rowCount;
    },
  };
}
