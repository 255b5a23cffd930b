// Times one contender on one workload, in a process of its own, and prints the result as JSON.
import { median } from './median.mjs';
import { resetTable } from './table.mjs';
import { check, WORKLOADS } from './workloads.mjs';

const { name, workload: workloadName, url, size, warmUps, rounds } = JSON.parse(process.argv[2]);
const workload = WORKLOADS[workloadName];
const contender = await (await import(`./contenders/${name}.mjs`)).open(url);

const times = [];
for (let round = 0; round < warmUps + rounds; round++) {
  await resetTable(contender.sql, url ? 'postgres' : 'sqlite', workload.startsWith ?? size);
  const run = workload.prepare(size);
  const start = performance.now();
  const result = await run(contender);
  times.push(performance.now() - start);
  await check(contender, workload.expected(size), result);
}
await contender.close();

console.log(
  JSON.stringify({
    milliseconds: median(times.slice(warmUps)),
    megabytes: process.resourceUsage().maxRSS / 1024,
  }),
);
