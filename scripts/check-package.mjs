// Installs the package as users do, from its tarball and from its git URL, and tries each in an empty folder.
// The git URL gives the last commit, so commit first.
import { deepStrictEqual, match, strictEqual } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const TYPES = ['commonjs', 'module'];
const scratch = mkdtempSync(join(tmpdir(), 'flushpoint-package-'));

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const PEERS = [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/typeorm',
  '@opentelemetry/api',
  '@opentelemetry/sdk-trace-node',
  '@types/node',
].map((name) => `${name}@${devDependencies[name]}`);
/** Version 5 needs Node 22. */
const VITEST = 'vitest@4';

const install = (folder, ...args) =>
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...args);
const printedBy = (folder, ...args) => JSON.parse(run(folder, process.execPath, ...args));
const isInstalled = (folder, name) => existsSync(join(folder, 'node_modules', name));

function compile(folder, ...args) {
  const flags = [
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--types',
    'node',
  ];
  execFileSync(join(ROOT, 'node_modules/.bin/tsc'), [...flags, ...args], { cwd: folder, stdio: 'inherit' });
}

/** An empty project, with the programs of ./consumer as CommonJS in one folder and as ESM in another. */
function newProject(name) {
  const folder = join(scratch, name);
  for (const type of TYPES) {
    cpSync(join(ROOT, 'scripts/consumer'), join(folder, type), { recursive: true });
    writeFileSync(join(folder, type, 'package.json'), JSON.stringify({ type }));
  }
  writeFileSync(join(folder, 'package.json'), '{}');
  return folder;
}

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

function checkWithoutPeers(folder) {
  deepStrictEqual(
    ['@nestjs', '@opentelemetry'].filter((name) => isInstalled(folder, name)),
    [],
  );
  checkLoading(folder, ['flushpoint', 'flushpoint/testing'], []);
}

function checkLoading(folder, entries, loaded) {
  deepStrictEqual(printedBy(folder, 'module/loading.mjs', ...entries), { differing: [], loaded });
}

function checkWithPeers(folder) {
  install(folder, ...PEERS, VITEST);
  checkLoading(folder, ['flushpoint', 'flushpoint/testing'], []);
  checkLoading(folder, ['flushpoint/nestjs'], ['@nestjs']);
  checkLoading(folder, ['flushpoint/opentelemetry'], ['@opentelemetry']);

  const each = (file) => TYPES.map((type) => `${type}/${file}`);
  compile(folder, '--noEmit', ...each('decorators.ts'), 'module/matchers.test.ts');
  run(folder, 'npx', '--no', 'vitest', 'run', 'module/matchers.test.ts');
  compile(folder, '--experimentalDecorators', ...each('decorators.ts'), ...each('application.ts'));
  for (const program of each('application.js'))
    deepStrictEqual(printedBy(folder, program), { stored: [{ id: 7 }], spans: ['flush', 'Notes.add'] });
}

async function checkInstall(name, source) {
  console.log(`Installing from the ${name}`);
  const folder = newProject(name);
  install(folder, source);

  const lessons = run(folder, 'npx', '--no', 'flushpoint');
  strictEqual(lessons.match(/^Lesson \d/gm).length, 7);
  match(lessons, /the query at employee-dao\.ts:\d+/);
  await checkServer(folder);
  checkWithoutPeers(folder);
  checkWithPeers(folder);
}

function checkWithoutSqlite(tarball) {
  console.log('Installing with --omit=optional');
  const folder = newProject('server');
  install(folder, '--omit=optional', tarball, 'pg');
  deepStrictEqual(
    ['better-sqlite3', 'pg'].filter((name) => isInstalled(folder, name)),
    ['pg'],
  );
  checkWithoutPeers(folder);
}

try {
  run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  console.log(run(ROOT, 'npx', '--no', '--', 'publint', '--strict', tarball));
  console.log(run(ROOT, 'npx', '--no', '--', 'attw', '--no-definitely-typed', tarball));
  checkWithoutSqlite(tarball);
  await checkInstall('tarball', tarball);
  await checkInstall('repository', `git+${pathToFileURL(ROOT)}`);
  console.log('The package works from its tarball and from git.');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
