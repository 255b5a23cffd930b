import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const isRoot = process.getuid?.() === 0;

/** Who runs a server that refuses to run as root. */
export const UNPRIVILEGED: SpawnOptions = isRoot ? { uid: 65534, gid: 65534 } : {};

const START_TIMEOUT = 120_000;

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A program in the folder that `setting` names, or else on the PATH or in one of `otherFolders`. */
export function findProgram(name: string, setting: string, otherFolders: string[] = []): string {
  const given = process.env[setting];
  const folders = given ? [given] : [...process.env.PATH.split(delimiter), ...otherFolders];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!path) throw new Error(`Cannot find ${name}. Install it, or set ${setting} to the folder that has it.`);
  return path;
}

/** A temporary folder in which an unprivileged server can write. */
export function serverFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'flushpoint-server-'));
  if (isRoot) chmodSync(folder, 0o1777);
  return folder;
}

const removeFolder = (folder: string) => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

function launch(program: string, args: string[], options: SpawnOptions) {
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  const keep = (text) => (output = (output + text).slice(-20_000));
  child.stdout.on('data', keep);
  child.stderr.on('data', keep);
  const exited = once(child, 'exit').then(([code]) => code, keep);
  return { child, exited, log: () => output };
}

/** Runs a program to its end. */
export async function run(program: string, args: string[], options: SpawnOptions = {}) {
  const { exited, log } = launch(program, args, options);
  if ((await exited) !== 0) throw new Error(`${program} failed:\n${log()}`);
}

export interface Daemon {
  /** Starts it, or starts it again after `kill`, and waits until it answers. */
  start(moreArgs?: string[]): Promise<void>;
  /** Ends it as a crash would. Its files stay. */
  kill(): Promise<void>;
  /** Ends it and removes its files. */
  stop(): Promise<void>;
  /** The end of what it has printed. */
  log(): string;
}

export interface DaemonSettings {
  program: string;
  args: string[];
  folder: string;
  /** Rejects for as long as the server does not answer. */
  probe: () => Promise<unknown>;
  /** Runs before the first start. */
  prepare?: () => Promise<unknown>;
  spawnOptions?: SpawnOptions;
  killSignal?: NodeJS.Signals;
}

/** Starts a server. If it does not come up, nothing of it is left, and the error has its log. */
export async function startDaemon(settings: DaemonSettings): Promise<Daemon> {
  const { program, args, folder, probe, prepare, spawnOptions, killSignal = 'SIGKILL' } = settings;
  let running: ReturnType<typeof launch>;

  async function start(moreArgs = []) {
    running = launch(program, [...args, ...moreArgs], { cwd: folder, ...spawnOptions });
    const deadline = Date.now() + START_TIMEOUT;
    let hasExited = false;
    void running.exited.then(() => (hasExited = true));
    for (;;) {
      try {
        return void (await probe());
      } catch (cause) {
        if (hasExited || Date.now() > deadline)
          throw new Error(`${program} did not start:\n${running.log()}`, { cause });
        await sleep(100);
      }
    }
  }

  async function kill() {
    running?.child.kill(killSignal);
    await running?.exited;
  }

  async function stop() {
    await kill();
    removeFolder(folder);
  }

  try {
    await prepare?.();
    await start();
  } catch (error) {
    await stop();
    throw error;
  }
  return { start, kill, stop, log: () => running.log() };
}

export interface ServerOptions {
  /** Added to the server's command line, after the usual arguments. */
  args?: string[];
  /** For when `args` have to name it. By default, a free one. */
  port?: number;
}

export interface Server extends Daemon {
  /** Of a superuser without a password, on loopback. */
  url: string;
  port: number;
  folder: string;
  /** Runs one statement on a connection of its own, and gives its rows. */
  query(sql: string): Promise<any[]>;
}
