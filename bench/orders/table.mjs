import { DIALECTS } from '../harness/databases.mjs';

export const LINES = 3;

const PLACED_AT = '2023-11-14 22:13:20.000';

export const orderValues = (code) => ({
  code,
  placedAt: new Date(1.7e12),
  details: { channel: 'web', flags: [1, 2] },
});

/** Makes the tables anew with this many orders, whose ids count from 1. Each line has a quantity of 1. */
export async function resetTables(sql, database, size, { lines = LINES } = {}) {
  const { key, text, instant, json, series, analyse } = DIALECTS[database];
  for (const table of ['line', 'orders']) await sql(`DROP TABLE IF EXISTS ${table}`);
  await sql(`CREATE TABLE orders (id ${key}, version integer NOT NULL DEFAULT 1, code ${text} NOT NULL UNIQUE,
    placed_at ${instant} NOT NULL, details ${json} NOT NULL)`);
  await sql(
    `CREATE TABLE line (id ${key}, quantity integer NOT NULL, order_id integer NOT NULL REFERENCES orders (id))`,
  );
  await sql('CREATE INDEX line_order ON line (order_id)');
  if (size === 0) return;
  await sql(`INSERT INTO orders (code, placed_at, details)
    SELECT concat('old', n), '${PLACED_AT}', '${JSON.stringify(orderValues().details)}' FROM ${series(size)}`);
  await sql(`INSERT INTO line (quantity, order_id) SELECT 1, id FROM orders, ${series(lines)} ORDER BY id`);
  for (const table of ['line', 'orders']) await sql(`${analyse} ${table}`);
}

/** Drivers differ in whether they parse JSON. */
export const parsed = (json) => (typeof json === 'string' ? JSON.parse(json) : json);

export async function storedRows(sql) {
  const rows = await sql(`SELECT version, code, placed_at, details,
    (SELECT COUNT(*) FROM line WHERE order_id = orders.id) AS line_count,
    (SELECT SUM(quantity) FROM line WHERE order_id = orders.id) AS quantity FROM orders ORDER BY id`);
  return rows.map((row) => ({
    code: row.code,
    placedAt: new Date(row.placed_at),
    details: parsed(row.details),
    version: row.version,
    lines: Number(row.line_count),
    quantity: Number(row.quantity),
  }));
}
