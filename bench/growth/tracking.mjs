// Measures what Flushpoint costs as sessions and processes grow, on SQLite, and prints the result as JSON.
import { strictEqual } from 'node:assert';
import { open } from '../employees/flushpoint.mjs';
import { Employee } from '../employees/mapping.mjs';
import { resetTables } from '../employees/table.mjs';
import { median, range } from '../harness/numbers.mjs';

const SIZE = Math.round(50_000 * process.argv[2]);

const contender = await open();
const { transactions, sql } = contender;
await resetTables(sql, 'sqlite', SIZE);
await sql('CREATE TABLE office (id integer PRIMARY KEY)');

async function heap() {
  await new Promise(setImmediate);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The heap with the objects managed, less the heap with the same objects detached. */
const bytesPerObject = await transactions.run(async (session) => {
  const employees = await session.find(Employee);
  const managed = await heap();
  session.clear();
  return (managed - (await heap())) / employees.length;
});

function timeOtherTable(managedCount) {
  return transactions.run(async (session) => {
    strictEqual((await session.find(Employee, { take: managedCount })).length, managedCount);
    const times = [];
    for (let round = 0; round < 7; round++) {
      const start = performance.now();
      for (let query = 0; query < 1000; query++) await session.count('Office');
      times.push(performance.now() - start);
    }
    return median(times);
  });
}

const ratios = [];
for (let pair = 0; pair < 9; pair++) ratios.push((await timeOtherTable(SIZE)) / (await timeOtherTable(1)));
const otherTable = median(ratios);

async function heapAfter(count) {
  for (const index of range(0, count)) await contender.countAndRaise('Last1', [1 + (index % SIZE)]);
  return heap();
}

const heapBefore = await heapAfter(Math.round(SIZE / 5));
const heapGrowth = (await heapAfter(2 * SIZE)) - heapBefore;
await contender.close();

console.log(JSON.stringify({ bytesPerObject, otherTable, heapGrowth }));
