// Usage: npm run bench [-- WORDS], where the words pick among: sqlite postgres growth insert small all few counts
import { execFile } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';
import { WORKLOADS } from './workloads.mjs';

const CONTENDERS = ['flushpoint', 'typeorm', 'mikro-orm', 'sql'];
const PARTS = ['sqlite', 'postgres', 'growth'];
const METHOD = { size: 5000, warmUps: 10, rounds: 15 };

const FEWER_ROUNDS = { warmUps: 2, rounds: 7 };

const words = process.argv.slice(2);
const choices = [...PARTS, ...Object.keys(WORKLOADS)];
if (words.some((word) => !choices.includes(word))) {
  console.error(`Choose among: ${choices.join(', ')}.`);
  process.exit(2);
}
const picked = (names) =>
  names.some((name) => words.includes(name)) ? names.filter((name) => words.includes(name)) : names;

async function inProcess(label, script, settings = {}) {
  console.error(`  ${label} ...`);
  const args = [
    '--expose-gc',
    fileURLToPath(new URL(script, import.meta.url)),
    JSON.stringify({ ...METHOD, ...settings }),
  ];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}

function printTable(title, rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) =>
    row.map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](widths[column])).join('  '),
  );
  console.log(`\n${title}\n${lines.join('\n')}\n`);
}

const times = (ratio) => `${ratio.toFixed(2)}x`;
const verdict = (isMet, target) => `${target} ${isMet ? 'met' : 'MISSED'}`;

async function compare(database, url) {
  const costs = [['', ...CONTENDERS]];
  const ratios = [['', 'speed over faster ORM', 'target', 'over MikroORM', 'time over SQL']];
  for (const workload of picked(Object.keys(WORKLOADS))) {
    const { title, targets, overMikroOrm = 0 } = WORKLOADS[workload];
    const results = [];
    for (const name of CONTENDERS)
      results.push(await inProcess(`${database}, ${title}, ${name}`, 'measure.mjs', { name, workload, url }));
    const [own, typeorm, mikroOrm, sql] = results.map(({ milliseconds }) => milliseconds);
    const speed = Math.min(typeorm, mikroOrm) / own;
    const isMet = speed >= targets[database] && mikroOrm / own >= overMikroOrm;
    costs.push([
      title,
      ...results.map(({ milliseconds, megabytes }) => `${milliseconds.toFixed(1)} (${megabytes.toFixed(0)})`),
    ]);
    ratios.push([
      title,
      times(speed),
      verdict(isMet, `${targets[database]}x`),
      times(mikroOrm / own),
      times(own / sql),
    ]);
  }
  printTable(`${database}: median ms (peak MB of the process)`, costs);
  printTable(`${database}: Flushpoint's ratios`, ratios);
}

async function growthPerRow(database, url) {
  const rows = [];
  for (const workload of ['insert', 'all', 'few', 'counts']) {
    const { title } = WORKLOADS[workload];
    const perRow = async (size) =>
      (
        await inProcess(`${database}, ${title}, ${size} rows`, 'measure.mjs', {
          name: 'flushpoint',
          workload,
          url,
          size,
          ...(size > METHOD.size && FEWER_ROUNDS),
        })
      ).milliseconds / size;
    const ratio = (await perRow(50_000)) / (await perRow(5000));
    rows.push([
      `${database}, ${title.replace('5,000', 'all')}: time per row`,
      times(ratio),
      verdict(ratio <= 1.5, '1.5x'),
    ]);
  }
  return rows;
}

async function growth(url) {
  const { bytesPerObject, otherTable, heapGrowth } = await inProcess('memory', 'growth.mjs');
  printTable('Growth: 50,000 rows against 5,000', [
    ['', 'measured', 'at most'],
    ...(await growthPerRow('sqlite')),
    ...(url ? await growthPerRow('postgres', url) : []),
    ['tracking, bytes per object', bytesPerObject.toFixed(0), verdict(bytesPerObject <= 400, '400')],
    [
      'query on another table, against 1 managed object',
      times(otherTable),
      verdict(otherTable <= 1.2, '1.2x'),
    ],
    [
      'heap after 100,000 transactions, KB more',
      (heapGrowth / 1024).toFixed(0),
      verdict(heapGrowth <= 2 ** 20, '1024'),
    ],
  ]);
}

/** Runs `work` with the URL of a PostgreSQL database of its own, or with none if no server is named. */
async function withPostgres(work) {
  const server = process.env.FLUSHPOINT_POSTGRES_URL;
  if (!server) {
    console.log('FLUSHPOINT_POSTGRES_URL is not set, so only SQLite is measured.');
    return work();
  }
  const name = `flushpoint_bench_${process.pid}`;
  const admin = new pg.Client(server);
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  try {
    await work(Object.assign(new URL(server), { pathname: `/${name}` }).href);
  } finally {
    await admin.query(`DROP DATABASE ${name} WITH (FORCE)`).finally(() => admin.end());
  }
}

console.log(
  `Node ${process.version}, ${cpus().length} x ${cpus()[0].model}; median of ${METHOD.rounds} rounds after ${METHOD.warmUps}`,
);
await withPostgres(async (url) => {
  const parts = picked(PARTS);
  if (parts.includes('sqlite')) await compare('sqlite');
  if (parts.includes('postgres') && url) await compare('postgres', url);
  if (parts.includes('growth')) await growth(url);
});
