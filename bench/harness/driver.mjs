import { strictEqual } from 'node:assert';
import { load } from './build.mjs';
import { databaseOf } from './databases.mjs';
import { sum } from './numbers.mjs';

/**
 * Hand-written SQL on the bare driver. `columns` maps names to their types on PostgreSQL, and a row is an array of their
 * values. `insert` gives the new ids. A row to `update` goes on with its id, and with its version if that is checked.
 */
export async function openDriver(url) {
  const driver = await { sqlite: onSqlite, postgres: onPostgres, mariadb: onMariadb }[databaseOf(url)](url);
  return {
    ...driver,

    async update(table, columns, rows) {
      const keys = ['id', 'version'].slice(0, rows[0].length - Object.keys(columns).length);
      strictEqual(await driver.update(table, columns, keys, rows), rows.length);
    },

    async inTransaction(work) {
      await driver.sql('BEGIN');
      const result = await work();
      await driver.sql('COMMIT');
      return result;
    },
  };
}

/** The parts of an UPDATE, in which `valueOf` stands for a column's new value. */
function clauses(table, columns, keys, valueOf) {
  const assignments = Object.keys(columns).map((name) => `${name} = ${valueOf(name)}`);
  if (keys.includes('version')) assignments.push(`version = ${table}.version + 1`);
  return { assignments, where: keys.map((name) => `${table}.${name} = ${valueOf(name)}`).join(' AND ') };
}

/** SQLite has no round trips to save, so a batch is one prepared statement in a loop. */
function onSqlite() {
  const database = new (load('better-sqlite3'))(':memory:');
  const cache = new Map();
  const prepared = (text) => cache.get(text) ?? cache.set(text, database.prepare(text)).get(text);
  return {
    sql: (text, values = []) => prepared(text)[prepared(text).reader ? 'all' : 'run'](values),
    close: () => database.close(),
    insert(table, columns, rows) {
      const names = Object.keys(columns);
      const insert = prepared(`INSERT INTO ${table} (${names}) VALUES (${names.map(() => '?')})`);
      return rows.map((row) => insert.run(row).lastInsertRowid);
    },
    update(table, columns, keys, rows) {
      const { assignments, where } = clauses(table, columns, keys, () => '?');
      const update = prepared(`UPDATE ${table} SET ${assignments} WHERE ${where}`);
      return sum(rows.map((row) => update.run(row).changes));
    },
  };
}

/** A batch is one statement, with an array for each column. */
async function onPostgres(url) {
  const client = new (load('pg').Client)(url);
  await client.connect();

  function query(text, values) {
    let count = 0;
    return client.query(
      text.replaceAll('?', () => `$${++count}`),
      values,
    );
  }

  const unnest = (types) => `unnest(${types.map((type) => `?::${type}[]`)})`;
  const arraysOf = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
  return {
    sql: async (text, values) => (await query(text, values)).rows,
    close: () => client.end(),
    async insert(table, columns, rows) {
      const isSingle = rows.length === 1;
      const source = isSingle
        ? `VALUES (${rows[0].map(() => '?')})`
        : `SELECT * FROM ${unnest(Object.values(columns))}`;
      const text = `INSERT INTO ${table} (${Object.keys(columns)}) ${source} RETURNING id`;
      return (await query(text, isSingle ? rows[0] : arraysOf(rows))).rows.map(({ id }) => id);
    },
    async update(table, columns, keys, rows) {
      const { assignments, where } = clauses(table, columns, keys, (name) => `given.${name}`);
      const types = [...Object.values(columns), ...keys.map(() => 'int')];
      const given = `${unnest(types)} AS given (${Object.keys(columns)}, ${keys})`;
      return (await query(`UPDATE ${table} SET ${assignments} FROM ${given} WHERE ${where}`, arraysOf(rows)))
        .rowCount;
    },
  };
}

/** A batch is one statement, with its rows in a VALUES list. */
async function onMariadb(url) {
  const connection = await load('mysql2/promise').createConnection(url);
  const sql = async (text, values) => (await connection.query(text, values))[0];
  return {
    sql,
    close: () => connection.end(),
    insert: async (table, columns, rows) =>
      (await sql(`INSERT INTO ${table} (${Object.keys(columns)}) VALUES ? RETURNING id`, [rows])).map(
        ({ id }) => id,
      ),
    async update(table, columns, keys, [first, ...rest]) {
      const { assignments, where } = clauses(table, columns, keys, (name) => `given.${name}`);
      const head = [...Object.keys(columns), ...keys].map((name) => `? AS ${name}`);
      const given = `(SELECT ${head} ${rest.length > 0 ? 'UNION ALL VALUES ?' : ''}) AS given`;
      const text = `UPDATE ${given} STRAIGHT_JOIN ${table} ON ${where} SET ${assignments.map((each) => `${table}.${each}`)}`;
      return (await sql(text, [...first, rest])).affectedRows;
    },
  };
}
