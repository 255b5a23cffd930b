import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');
const MAIN = join(ROOT, 'dist/cli/main.js');

/** Runs Node to its end, from the root of the project. */
export function node(args: string[], env = {}): Promise<{ code: number; stdout: string; stderr: string }> {
  return new Promise((resolve) =>
    execFile(
      process.execPath,
      args,
      { cwd: ROOT, env: { ...process.env, ...env } },
      (error, stdout, stderr) => resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    ),
  );
}

export const flushpoint = (...args: string[]) => node([MAIN, ...args]);

/** Gives the tests of a file a folder, and a way to start servers. All are gone after the last test. */
export function useServers() {
  const folder = mkdtempSync(join(tmpdir(), 'flushpoint-'));
  const running = new Set<() => Promise<unknown>>();

  afterAll(async () => {
    await Promise.all([...running].map((kill) => kill()));
    rmSync(folder, { recursive: true });
  });

  async function serve(database?: string, { preload = '', env = {} } = {}) {
    const args = [
      ...(preload ? ['--require', preload] : []),
      MAIN,
      'serve',
      '--port',
      '0',
      ...(database ? ['--database', database] : []),
    ];
    const child = spawn(process.execPath, args, {
      cwd: folder,
      env: { ...process.env, DATABASE_URL: '', ...env },
    });
    let errors = '';
    child.stderr.on('data', (data) => (errors += data));
    const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
    const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited);
    running.add(() => stop('SIGKILL'));

    const [greeting] = await Promise.race([once(child.stdout, 'data'), exited.then(() => [errors])]);
    const url = /http:\S+/.exec(String(greeting))?.[0];
    if (!url) throw new Error(`The server did not start: ${errors}`);

    async function api(method, path, values?) {
      const response = await fetch(`${url}/api/employees${path}`, {
        method,
        body: values && JSON.stringify(values),
      });
      return { status: response.status, body: (await response.json()) as any };
    }
    return { url, api, stop, exited, errors: () => errors };
  }

  return { folder, serve };
}
