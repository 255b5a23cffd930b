// One contender on one workload, in a process of its own. It runs a round for each message, and answers with its cost.
import { deepStrictEqual } from 'node:assert';
import { databaseOf } from './databases.mjs';
import { openProfiler } from './profile.mjs';

const {
  suite,
  workload: name,
  contender: label,
  module,
  url,
  size,
  cpu,
  profile,
} = JSON.parse(process.argv[2]);
const { resetTables, storedRows } = await import(`../${suite}/table.mjs`);
const workload = (await import(`../${suite}/workloads.mjs`)).WORKLOADS[name];
const contender = await (await import(`../${suite}/${module ?? label}.mjs`)).open(url);
const profiler = profile ? await openProfiler() : undefined;

function now() {
  if (!cpu) return performance.now();
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function check(actual, expected) {
  // The text is quick to compare, and the deep comparison says what differs.
  if (JSON.stringify(actual) !== JSON.stringify(expected)) deepStrictEqual(actual, expected);
}

process.on('message', async ({ isFirst, isLast, counts }) => {
  if (isFirst || !workload.onlyReads) {
    await resetTables(contender.sql, databaseOf(url), workload.startsWith ?? size);
    await contender.convertRows?.();
  }
  const run = workload.prepare(size);
  if (counts) await profiler?.start();
  const start = now();
  const result = await run(contender);
  const milliseconds = now() - start;
  if (counts) await profiler?.stop();

  const expected = workload.expected(size);
  check(result, expected.result);
  if (isLast || !workload.onlyReads) check(await storedRows(contender.sql), expected.rows);
  if (isLast) {
    await contender.close();
    profiler?.report(`${databaseOf(url)}-${name}-${label}-${size}`);
  }
  process.send({ milliseconds, megabytes: process.resourceUsage().maxRSS / 1024 });
});
process.send('ready');
