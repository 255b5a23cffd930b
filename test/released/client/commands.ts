import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { bin } from 'flushpoint/package.json';

export const MAIN = join(dirname(require.resolve('flushpoint/package.json')), bin.flushpoint);

function flushpoint(line: string): Promise<{ code: unknown; stdout: string }> {
  return new Promise((resolve) =>
    execFile(process.execPath, [MAIN, ...(line.match(/\S+/g) ?? [])], (error, stdout) =>
      resolve({ code: error?.code ?? 0, stdout }),
    ),
  );
}

const found = (pattern: RegExp) => (text: string) =>
  Object.fromEntries([...text.matchAll(pattern)].map(([, key, value = true]) => [key, value]));

function lessonData(text: string) {
  const { lesson, runs } = JSON.parse(text) as { lesson: string; runs: { events: { type: string }[] }[] };
  return {
    lesson,
    runs: runs.map((run) => ({ ...run, events: run.events.map(({ type }) => type).join(' ') })),
  };
}

/** What a script could rely on in the output of each. The prose is no promise. */
const READERS: Record<string, (stdout: string) => unknown> = {
  '': found(/^(Lesson \d)/gm),
  list: found(/^ ?(\d+) {2}(\S+)/gm),
  '--help': found(/(--[a-z-]+)/g),
  '--version': (text) => /^\d+\.\d+\.\d+\n$/.test(text),
  'run auto-flush --json': lessonData,
  'run 3 --flush-mode commit --json': lessonData,
  'run manager-level --sql': found(/sql: (SELECT|UPDATE)/g),
  'run nothing': String,
  'serve --port 70000': String,
};

export async function commands(): Promise<object> {
  const seen: Record<string, object> = {};
  for (const [line, read] of Object.entries(READERS)) {
    const { code, stdout } = await flushpoint(line);
    seen[`flushpoint ${line}`.trim()] = { code, output: read(stdout) };
  }
  return seen;
}
