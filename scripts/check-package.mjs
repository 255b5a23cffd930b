// Installs the package as users do, from its tarball and from its git URL, and tries each in an empty folder.
// The git URL gives the last commit, so commit first.
import { deepStrictEqual, match, strictEqual } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'flushpoint-package-'));

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const ONE_COPY = `
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  const differing = [];
  for (const entry of ['flushpoint', 'flushpoint/testing']) {
    const [imported, required] = [await import(entry), require(entry)];
    differing.push(...Object.keys(required).filter((name) => imported[name] !== required[name]));
  }
  const loaded = Object.keys(require.cache).filter((path) => /node_modules.(@?hono|zod|jest|better-sqlite3)/.test(path));
  console.log(JSON.stringify({ differing, loaded }));`;

const TYPED = `
  import { Transactional, type TransactionManager } from 'flushpoint';
  import { record } from 'flushpoint/testing';
  export class Service {
    @Transactional({ flushMode: 'commit' })
    async count(transactions: TransactionManager): Promise<number> {
      // @ts-expect-error -- passes only if the types are really there
      await transactions.run({ flushMode: 'sometimes' }, () => 1);
      return (await record(transactions, () => 1)).result;
    }
  }`;

async function checkServer(folder) {
  const server = spawn(join(folder, 'node_modules/.bin/flushpoint'), ['serve', '--port', '0'], {
    cwd: folder,
    env: { ...process.env, DATABASE_URL: '' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const [url] = /http:\S+/.exec(await once(server.stdout, 'data', { signal: AbortSignal.timeout(30_000) }));
    const page = async (path) => (await fetch(url + path)).text();
    match(await page('/employees'), /Adams, Ada/);
    match(await page('/lab?lesson=auto-flush&step=5'), /aria-current="step"\s*>\s*await checkLastName/);
    match(await page('/assets/lab.css'), /\.stepper/);
  } finally {
    server.kill();
  }
}

async function checkInstall(name, source) {
  console.log(`Installing from the ${name}`);
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{}');
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', source);

  const lessons = run(folder, 'npx', '--no', 'flushpoint');
  strictEqual(lessons.match(/^Lesson \d/gm).length, 7);
  match(lessons, /the query at employee-dao\.ts:\d+/);
  await checkServer(folder);

  writeFileSync(join(folder, 'one-copy.mjs'), ONE_COPY);
  deepStrictEqual(JSON.parse(run(folder, process.execPath, 'one-copy.mjs')), { differing: [], loaded: [] });

  for (const file of ['typed.mts', 'typed.cts']) writeFileSync(join(folder, file), TYPED);
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
  for (const legacy of ['true', 'false']) {
    run(
      folder,
      join(ROOT, 'node_modules/.bin/tsc'),
      ...flags,
      '--experimentalDecorators',
      legacy,
      'typed.mts',
      'typed.cts',
    );
  }
}

try {
  run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  console.log(run(ROOT, 'npx', '--no', '--', 'publint', '--strict', tarball));
  console.log(run(ROOT, 'npx', '--no', '--', 'attw', '--no-definitely-typed', tarball));
  await checkInstall('tarball', tarball);
  await checkInstall('repository', `git+${pathToFileURL(ROOT)}`);
  console.log('The package works from its tarball and from git.');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
