import { DIALECTS } from '../harness/databases.mjs';
import { range } from '../harness/numbers.mjs';

export const COLUMNS = range(0, 60).map((index) => `value${index}`);

export const byColumn = (valueOf) => Object.fromEntries(COLUMNS.map((name, index) => [name, valueOf(index)]));

export const valuesFor = (id) => byColumn((index) => id + index);

/** Makes the table anew with this many rows, whose ids count from 1. */
export async function resetTables(sql, database, size) {
  const { key, series, analyse } = DIALECTS[database];
  await sql('DROP TABLE IF EXISTS reading');
  await sql(`CREATE TABLE reading (id ${key}, version integer NOT NULL DEFAULT 1,
    ${COLUMNS.map((name) => `${name} integer NOT NULL`)})`);
  if (size === 0) return;
  await sql(
    `INSERT INTO reading (${COLUMNS}) SELECT ${COLUMNS.map((_, index) => `n + ${index}`)} FROM ${series(size)}`,
  );
  await sql(`${analyse} reading`);
}

export const storedRows = (sql) => sql(`SELECT id, version, ${COLUMNS} FROM reading ORDER BY id`);
