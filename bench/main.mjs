import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { compare, CONTENDERS, OTHER_BUILD } from './compare.mjs';
import { CHECKS, growth } from './growth/growth.mjs';
import { withDatabase } from './harness/scratch.mjs';

const DATABASES = ['sqlite', 'postgres', 'mariadb'];

/** Each part's workloads. Those without targets are only for `growth`. */
const PARTS = {};
for (const suite of ['employees', 'orders', 'wide']) {
  const { WORKLOADS } = await import(`./${suite}/workloads.mjs`);
  PARTS[suite] = Object.keys(WORKLOADS).filter((name) => WORKLOADS[name].targets);
}
PARTS.growth = Object.keys(CHECKS);
const WORKLOADS = Object.values(PARTS).flat();

const USAGE = `Usage: npm run bench -- [WORDS] [FLAGS]
The words narrow the run to some databases, contenders, parts and workloads:
  ${DATABASES.join(' ')}
  ${CONTENDERS.join(' ')}
${Object.entries(PARTS)
  .map(([part, workloads]) => `  ${part}: ${workloads.join(' ')}`)
  .join('\n')}
--quick                    3 rounds after 1, and no growth unless a word asks for it
--rounds N, --warm-ups N   replace each part's own
--scale X                  multiplies the numbers of rows; the targets are for 1
--cpu                      counts the process's CPU time, for a machine that is busy
--profile                  writes a .cpuprofile of the timed rounds, and lists the hottest functions
--against FOLDER           also times, as ${OTHER_BUILD}, the Flushpoint that is installed and built there`;

function refuse(problem) {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function parse() {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }];
  const options = {
    ...{ rounds: text, 'warm-ups': text, scale: text, against: text },
    ...{ quick: flag, cpu: flag, profile: flag, help: flag },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse(error.message);
  }
}

const { values: flags, positionals: words } = parse();
if (flags.help) {
  console.log(USAGE);
  process.exit(0);
}

const known = [...DATABASES, ...CONTENDERS, ...Object.keys(PARTS), ...WORKLOADS];
const unknown = words.filter((word) => !known.includes(word));
if (unknown.length > 0) refuse(`Unknown: ${unknown.join(', ')}.`);

const method = flags.quick ? { warmUps: 1, rounds: 3 } : {};
for (const [flag, name, least] of [
  ['rounds', 'rounds', 1],
  ['warm-ups', 'warmUps', 0],
]) {
  if (flags[flag] === undefined) continue;
  method[name] = Number(flags[flag]);
  if (!Number.isInteger(method[name]) || method[name] < least)
    refuse(`--${flag} takes a whole number from ${least} on.`);
}

const scale = Number(flags.scale ?? 1);
if (!(scale >= 0.02 && scale < Infinity)) refuse('--scale takes a number from 0.02 on.');

const against = flags.against && resolve(flags.against);
if (against && !existsSync(join(against, 'dist/framework/index.js')))
  refuse(`There is no build in ${against}. Run npm ci there.`);
if (!against && words.includes(OTHER_BUILD)) refuse(`${OTHER_BUILD} needs --against.`);

/** The names that the words pick, or all if they pick none of that kind. */
const picked = (names, kind = names) =>
  kind.some((name) => words.includes(name)) ? names.filter((name) => words.includes(name)) : names;

const contenders = picked(CONTENDERS).filter((name) => against || name !== OTHER_BUILD);

/** A workload that is both compared and checked for growth is only compared, unless the words say `growth`. */
function workloadsOf(part) {
  const workloads = picked(PARTS[part], WORKLOADS);
  if (part !== 'growth' || words.includes('growth')) return workloads;
  if (!contenders.includes('flushpoint')) return [];
  if (workloads === PARTS.growth) return flags.quick ? [] : workloads;
  return workloads.filter((name) => !PARTS.employees.includes(name));
}

const settings = { method, scale, cpu: flags.cpu, profile: flags.profile };
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
for (const database of picked(DATABASES)) {
  await withDatabase(database, async (url) => {
    for (const suite of picked(Object.keys(PARTS))) {
      const workloads = workloadsOf(suite);
      if (workloads.length === 0) continue;
      if (suite === 'growth') await growth({ workloads, database, url, ...settings });
      else await compare({ suite, workloads, database, url, contenders, against, ...settings });
    }
  });
}
