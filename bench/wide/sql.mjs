import { openDriver } from '../harness/driver.mjs';
import { byColumn, COLUMNS } from './table.mjs';

const TYPES = byColumn(() => 'int');

const valuesOf = (row) => COLUMNS.map((name) => row[name]);

/** The same work on the bare driver. It keeps no snapshots, so it writes every column. */
export async function open(url) {
  const { sql, close, insert, update, inTransaction } = await openDriver(url);
  return {
    sql,
    close,
    insert: (values) =>
      inTransaction(async () => void (await insert('reading', TYPES, values.map(valuesOf)))),
    loadAndEdit: (edit) =>
      inTransaction(async () => {
        const rows = (await sql('SELECT * FROM reading')).map(edit);
        await update(
          'reading',
          TYPES,
          rows.map((row) => [...valuesOf(row), row.id, row.version]),
        );
      }),
  };
}
