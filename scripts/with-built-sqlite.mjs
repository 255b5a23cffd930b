// Usage: node scripts/with-built-sqlite.mjs COMMAND...
// Where no binary can be downloaded, each install of a SQLite driver compiles for minutes. This offers the installs
// of a command the binaries that the project has already. They take them only for the same version and platform.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const DRIVERS = [
  { name: 'better-sqlite3', binary: 'better_sqlite3.node', abi: `node-v${process.versions.modules}` },
  { name: 'sqlite3', binary: 'node_sqlite3.node', abi: 'napi-v6' },
];

const prebuilds = mkdtempSync(join(tmpdir(), 'flushpoint-prebuilds-'));
const env = { ...process.env };
try {
  for (const { name, binary, abi } of DRIVERS) {
    const folder = fileURLToPath(new URL(`../node_modules/${name}`, import.meta.url));
    const path = `build/Release/${binary}`;
    if (!existsSync(join(folder, path))) continue;
    const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    // The names of the archive and of the variable are those that prebuild-install looks for.
    const archive = `${name}-v${version}-${abi}-${process.platform}-${process.arch}.tar.gz`;
    execFileSync('tar', ['-czf', join(prebuilds, archive), path], { cwd: folder });
    env[`npm_config_${name.replaceAll('-', '_')}_local_prebuilds`] = prebuilds;
  }
  const [command, ...args] = process.argv.slice(2);
  const { status, error } = spawnSync(command, args, { env, stdio: 'inherit' });
  if (error) throw error;
  process.exitCode = status ?? 1;
} finally {
  rmSync(prebuilds, { recursive: true, force: true });
}
