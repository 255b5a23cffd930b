import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { median } from '../harness/numbers.mjs';
import { printTable, progress, times, verdict } from '../harness/report.mjs';
import { takeTurns } from '../harness/take-turns.mjs';

const SMALL = { size: 5000, warmUps: 5, rounds: 7 };
const LARGE = { size: 50_000, warmUps: 1, rounds: 3 };
const WALKED = 500_000;

async function inProcess(flag, script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return JSON.parse((await promisify(execFile)(process.execPath, [flag, path, ...args])).stdout);
}

/** The time for each row at the large size, over that at the small one. */
const perRow =
  (suite, limit) =>
  async (workload, { method, scale, ...settings }) => {
    async function timeAt(defaults) {
      const size = Math.round(defaults.size * scale);
      const entrant = { ...settings, suite, workload, contender: 'flushpoint', size };
      const [result] = await takeTurns([entrant], { ...defaults, ...method });
      return median(result.times) / size;
    }
    const { title } = (await import(`../${suite}/workloads.mjs`)).WORKLOADS[workload];
    const [small, large] = [await timeAt(SMALL), await timeAt(LARGE)];
    const label = `${title}: ${(small * 1000).toFixed(1)} and ${(large * 1000).toFixed(1)} µs a row`;
    return [[label, times(large / small), verdict(large / small <= limit, `${limit}x`)]];
  };

async function tracking(_, { url, scale }) {
  if (url) return [];
  const { bytesPerObject, otherTable, heapGrowth } = await inProcess('--expose-gc', 'tracking.mjs', scale);
  return [
    ['tracking, bytes per object', bytesPerObject.toFixed(0), verdict(bytesPerObject <= 400, '400')],
    [
      'query on another table, against 1 managed object',
      times(otherTable),
      verdict(otherTable <= 1.2, '1.2x'),
    ],
    [
      `heap after ${Math.round(100_000 * scale)} transactions, KB more`,
      (heapGrowth / 1024).toFixed(0),
      verdict(heapGrowth <= 2 ** 20, '1024'),
    ],
  ];
}

async function walk(_, { url = '', scale }) {
  const size = Math.round(WALKED * scale);
  const label = `iterate changes ${size} rows in one transaction`;
  try {
    const { seconds } = await inProcess('--max-old-space-size=128', 'walk.mjs', size, url);
    return [[label, `${seconds.toFixed(1)} s`, verdict(true, '128 MB of heap')]];
  } catch (error) {
    if (!error.stderr?.includes('heap out of memory')) throw error;
    return [[label, 'out of memory', verdict(false, '128 MB of heap')]];
  }
}

const [ofEmployees, ofOrders] = [perRow('employees', 1.5), perRow('orders', 2)];

export const CHECKS = {
  insert: ofEmployees,
  all: ofEmployees,
  few: ofEmployees,
  counts: ofEmployees,
  contains: ofOrders,
  'load-array': ofOrders,
  'get-parallel': ofOrders,
  iterate: ofOrders,
  tracking,
  walk,
};

/** Measures what Flushpoint costs as sessions grow, and prints the table. */
export async function growth({ workloads, database, ...settings }) {
  const rows = [['', 'measured', 'at most']];
  for (const name of workloads) {
    progress(`${database}, growth, ${name}`);
    rows.push(...(await CHECKS[name](name, settings)));
  }
  const [large, small] = [LARGE, SMALL].map(({ size }) => Math.round(size * settings.scale));
  printTable(`${database}, growth: ${large} rows against ${small}`, rows);
}
