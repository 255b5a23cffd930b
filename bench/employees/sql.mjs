import { openDriver } from '../harness/driver.mjs';

const SELECT = 'SELECT id, version, first_name, last_name, email, salary, superior_id FROM employee';
const COLUMNS = { first_name: 'text', last_name: 'text', email: 'text', salary: 'int', superior_id: 'int' };

/** The same work on the bare driver: it reads the new ids back, and checks and raises the version. */
export async function open(url) {
  const { sql, close, insert, update, inTransaction } = await openDriver(url);

  const count = async (name) =>
    Number((await sql('SELECT COUNT(*) AS count FROM employee WHERE last_name = ?', [name]))[0].count);
  const get = async (id) => (await sql(`${SELECT} WHERE id = ?`, [id]))[0];
  const raise = (rows) =>
    update(
      'employee',
      { salary: 'int' },
      rows.map((row) => [row.salary + 1, row.id, row.version]),
    );

  return {
    sql,
    close,

    insert: (values) =>
      inTransaction(() =>
        insert(
          'employee',
          COLUMNS,
          values.map((row) => [row.firstName, row.lastName, row.email, row.salary, row.superiorId]),
        ),
      ),

    countAndRaise: (lastName, [first, second]) =>
      inTransaction(async () => {
        const found = await count(lastName);
        await raise([await get(first), await get(second)]);
        return found;
      }),

    loadAndRaise: (isChanged) =>
      inTransaction(async () => {
        const rows = await sql(SELECT);
        await raise(rows.filter(isChanged));
        return rows.length;
      }),

    loadAndCount: (names) =>
      inTransaction(async () => {
        let total = (await sql(SELECT)).length;
        for (const name of names) total += await count(name);
        return total;
      }),
  };
}
