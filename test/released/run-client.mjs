// Usage: node test/released/run-client.mjs PACKAGE_FOLDER [--write-database]
// Compiles the client strictly against the Flushpoint that is built there, runs it, and prints what it saw as JSON lines.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const [root, ...flags] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'flushpoint-client-'));
const succeeds = (...args) =>
  spawnSync(process.execPath, args, { cwd: folder, stdio: 'inherit' }).status === 0;

try {
  cpSync(here('client'), folder, { recursive: true });
  const sources = readdirSync(folder);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve(root), join(folder, 'node_modules/flushpoint'));
  for (const name of ['typeorm', '@types'])
    symlinkSync(resolve(root, 'node_modules', name), join(folder, 'node_modules', name));

  const settings =
    '--strict --skipLibCheck --resolveJsonModule --experimentalDecorators --module node16 --target es2022 --types node';
  const hasRun =
    succeeds(here('../../node_modules/typescript/bin/tsc'), ...settings.split(' '), ...sources) &&
    succeeds('main.js', here('application.db'), ...flags);
  process.exitCode = hasRun ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true });
}
