// Changes more rows in one transaction than the heap could hold, and prints the time as JSON.
import { strictEqual } from 'node:assert';
import { databaseOf } from '../harness/databases.mjs';
import { open } from '../orders/flushpoint.mjs';
import { resetTables } from '../orders/table.mjs';

const size = Number(process.argv[2]);
const url = process.argv[3];
const { iterate, sql, close } = await open(url);
await resetTables(sql, databaseOf(url), size, { lines: 0 });

const start = performance.now();
strictEqual(await iterate(), size);
const seconds = (performance.now() - start) / 1000;

const [{ changed }] = await sql(
  "SELECT COUNT(*) AS changed FROM orders WHERE version = 2 AND code LIKE '%-seen'",
);
strictEqual(Number(changed), size);
await close();

console.log(JSON.stringify({ seconds }));
