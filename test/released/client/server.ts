import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { MAIN } from './commands';

export interface Answer {
  status: number;
  type?: string;
  location?: string;
  json?: any;
  download?: object;
}

/** `line` is a method and a path. */
export type Send = (
  line: string,
  body?: object | string,
  headers?: Record<string, string>,
) => Promise<Answer>;

export function upload(name: string, type: string, content: string | Uint8Array<ArrayBuffer>): FormData {
  const form = new FormData();
  form.set('file', new Blob([content], { type }), name);
  return form;
}

async function answerOf(response: Response): Promise<Answer> {
  const { status, headers } = response;
  const content = Buffer.from(await response.arrayBuffer());
  const type = headers.get('content-type')?.split(';')[0];
  const disposition = headers.get('content-disposition');
  if (disposition) {
    const sha256 = createHash('sha256').update(content).digest('hex');
    return { status, type, download: { disposition, bytes: content.length, sha256 } };
  }
  const withoutMessages = (key: string, value: unknown) => (key === 'message' ? typeof value : value);
  return {
    status,
    type,
    location: headers.get('location')?.replace(/saved=.+/, 'saved=KEY'),
    json: type === 'application/json' ? JSON.parse(String(content), withoutMessages) : undefined,
  };
}

/** Runs `work` against the application on a SQLite file, and stops that as a service manager would. */
export async function serving<T>(database: string, work: (send: Send) => Promise<T>): Promise<T> {
  const flags = ['--port', '0', '--host', '127.0.0.1', '--database', database];
  const server = spawn(process.execPath, [MAIN, 'serve', ...flags], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(server, 'exit');
  try {
    const url = /http:\S+/.exec(String(await Promise.race([once(server.stdout, 'data'), exited])))?.[0];
    if (!url) throw new Error(`The application does not start on ${database}.`);
    return await work(async (line, given, headers) => {
      const [method, path] = line.split(' ');
      const body = given?.constructor === Object ? JSON.stringify(given) : (given as string | undefined);
      return answerOf(await fetch(url + path, { method, body, headers, redirect: 'manual' }));
    });
  } finally {
    server.kill('SIGTERM');
    await exited;
  }
}
