import { median } from './harness/numbers.mjs';
import { printTable, progress, spread, times, verdict } from './harness/report.mjs';
import { takeTurns } from './harness/take-turns.mjs';

export const OTHER_BUILD = 'other-build';
export const CONTENDERS = ['flushpoint', OTHER_BUILD, 'typeorm', 'mikro-orm', 'sql'];

/** Times Flushpoint and its peers on workloads of one suite and one database, and prints the tables. */
export async function compare({ workloads, database, contenders, against, method, scale, ...settings }) {
  const { suite, cpu } = settings;
  const { METHOD, WORKLOADS } = await import(`./${suite}/workloads.mjs`);
  const { warmUps, rounds } = { ...METHOD, ...method };
  const size = Math.round(METHOD.size * scale);
  const names = contenders.filter((name) => !(name === 'mikro-orm' && database === 'mariadb'));

  const costs = [['', ...names]];
  const memory = [['', ...names]];
  const ratios = [
    ['', 'speed over faster ORM', 'target', 'over MikroORM', 'over other build', 'time over SQL'],
  ];
  for (const workload of workloads) {
    const { title, notFor } = WORKLOADS[workload];
    progress(`${database}, ${title}`);
    const present = names.filter((name) => name !== notFor);
    const entrants = present.map((name) => ({
      ...{ ...settings, workload, size, contender: name },
      ...(name === OTHER_BUILD && { module: 'flushpoint', build: against }),
    }));
    const measured = await takeTurns(entrants, { warmUps, rounds });
    const results = Object.fromEntries(present.map((name, index) => [name, measured[index]]));

    const row = (cellOf) => [title, ...names.map((name) => (results[name] ? cellOf(results[name]) : '-'))];
    costs.push(row((result) => `${median(result.times).toFixed(1)} ${spread(result.times, 0)}`));
    memory.push(row((result) => result.megabytes.toFixed(0)));
    if (results.flushpoint) ratios.push([title, ...ratiosOf(results, WORKLOADS[workload], database)]);
  }

  const heading = `${database}, ${suite}, ${size} rows`;
  printTable(
    `${heading}: median ${cpu ? 'CPU ' : ''}ms (least-most) of ${rounds} rounds after ${warmUps}`,
    costs,
  );
  printTable(`${heading}: peak MB of the process`, memory);
  if (ratios.length === 1 || names.length === 1) return;
  printTable(
    `${heading}: Flushpoint's ratios of the medians (least-most of single rounds)`,
    ratios.map((row) => row.filter((_, column) => ratios.slice(1).some((other) => other[column] !== '-'))),
  );
}

function ratiosOf(results, { targets, overMikroOrm = 0 }, database) {
  const own = results.flushpoint.times;
  const speedOver = (peer) => peer && median(peer.times) / median(own);
  const cell = (ratio) => (ratio ? times(ratio) : '-');

  const orms = [results.typeorm, results['mikro-orm']].filter(Boolean);
  const [faster] = orms.toSorted((one, other) => speedOver(one) - speedOver(other));
  const withSpread = (peer) =>
    peer
      ? `${times(speedOver(peer))} ${spread(
          peer.times.map((time, round) => time / own[round]),
          2,
        )}`
      : '-';
  const target = targets[database];
  const isMet = speedOver(faster) >= target && (speedOver(results['mikro-orm']) ?? Infinity) >= overMikroOrm;
  return [
    withSpread(faster),
    faster && target ? verdict(isMet, `${target}x`) : '-',
    cell(speedOver(results['mikro-orm'])),
    withSpread(results[OTHER_BUILD]),
    cell(1 / speedOver(results.sql)),
  ];
}
