import { parseArgs } from 'node:util';
import { isServerUrl } from '../data-source';
import { FlushMode } from '../framework';
import { findLesson, LESSONS } from '../lessons';
import type { Lesson } from '../lessons/lesson';

export const HELP = `Usage:
  flushpoint                 run lessons 1 to 7 and compare the designs
      --full                 with each one's code, timelines, rows and exercise
  flushpoint list            list every lesson
  flushpoint run LESSON      run one lesson, by name or number
      --flush-mode MODE      replace the manager's own: auto, commit, manual
                             or always
      --sql                  also print each statement
      --json                 print the events and rows as JSON
      --database URL         run on this postgres://, mariadb:// or mysql://
                             server, in a schema or database of its own
  flushpoint serve           start the application and the lab
      --port N               default 3000; 0 takes a free one
      --host H               default 127.0.0.1
      --database URL         postgres://, mariadb://, mysql:// or a SQLite file;
                             default DATABASE_URL, or else flushpoint.sqlite
  flushpoint --help | --version`;

export type Command =
  | { readonly name: 'list' | 'help' | 'version' }
  | { readonly name: 'course'; readonly full: boolean }
  | {
      readonly name: 'run';
      readonly lesson: Lesson;
      readonly flushMode?: FlushMode;
      readonly sql: boolean;
      readonly json: boolean;
      readonly server?: string;
    }
  | { readonly name: 'serve'; readonly port: number; readonly host: string; readonly database?: string };

export class UsageError extends Error {}

const OPTIONS = {
  'flush-mode': { type: 'string' },
  full: { type: 'boolean' },
  sql: { type: 'boolean' },
  json: { type: 'boolean' },
  port: { type: 'string' },
  host: { type: 'string' },
  database: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

const FLAGS = new Map<string | undefined, readonly (keyof typeof OPTIONS)[]>([
  [undefined, ['full']],
  ['list', []],
  ['run', ['flush-mode', 'sql', 'json', 'database']],
  ['serve', ['port', 'host', 'database']],
]);

export function commandOf(args: string[]): Command {
  const { values, positionals, tokens } = parseArgs({
    args,
    options: OPTIONS,
    strict: false,
    allowPositionals: true,
    tokens: true,
  });
  const [name, ...operands] = positionals;
  if (values.help || name === 'help') return { name: 'help' };
  if (values.version) return { name: 'version' };

  const flags = FLAGS.get(name);
  if (!flags) throw new UsageError(`Unknown command '${String(name)}'. The commands are: list, run, serve.`);
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const flag = flags.find((known) => known === token.name);
    if (!flag)
      throw new UsageError(
        `Unknown flag '${token.rawName}' for '${`flushpoint ${name ?? ''}`.trim()}'.\n\n${HELP}`,
      );
    const takesValue = OPTIONS[flag].type === 'string';
    const hasValue = Boolean(token.value) && (token.inlineValue === true || !token.value?.startsWith('--'));
    if (takesValue !== hasValue)
      throw new UsageError(`The flag --${flag} ${takesValue ? 'needs a' : 'takes no'} value.\n\n${HELP}`);
  }
  // The operand is not repeated, because it may be a database URL with its password.
  if (operands.length > (name === 'run' ? 1 : 0))
    throw new UsageError(`Too many arguments for 'flushpoint ${String(name)}'.\n\n${HELP}`);

  const text = values as Partial<Record<keyof typeof OPTIONS, string>>;
  if (name === 'run') {
    return {
      name,
      lesson: lessonOf(operands[0]),
      flushMode: modeOf(text['flush-mode']),
      sql: 'sql' in values,
      json: 'json' in values,
      server: serverOf(text.database),
    };
  }
  if (name === 'serve')
    return {
      name,
      port: portOf(text.port ?? '3000'),
      host: text.host ?? '127.0.0.1',
      database: text.database,
    };
  return name === 'list' ? { name } : { name: 'course', full: 'full' in values };
}

function lessonOf(given: string | undefined): Lesson {
  const lesson = findLesson(given ?? '');
  if (lesson) return lesson;
  const problem = given === undefined ? 'Name a lesson.' : `Unknown lesson '${given}'.`;
  throw new UsageError([`${problem} The lessons are:`, ...LESSONS.map(({ name }) => `  ${name}`)].join('\n'));
}

function modeOf(given: string | undefined): FlushMode | undefined {
  const modes = Object.values(FlushMode);
  const mode = modes.find((candidate) => candidate === given?.toLowerCase());
  if (mode || given === undefined) return mode;
  throw new UsageError(`Unknown flush mode '${given}'. The modes are: ${modes.join(', ')}.`);
}

function serverOf(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  if (!isServerUrl(given)) {
    throw new UsageError(
      "The --database of 'flushpoint run' has to be a postgres://, mariadb:// or mysql:// URL. Leave it out for SQLite in memory.",
    );
  }
  // A driver would take a part of such a URL for its host. One for a Unix socket has no host, and is right.
  if (!URL.canParse(given.replace('@/', '@socket/'))) {
    throw new UsageError(
      'The --database is not a valid URL. Check its port, and write a #, / or ? in the password as %23, %2F or %3F.',
    );
  }
  return given;
}

function portOf(given: string): number {
  if (/^\d{1,5}$/.test(given) && Number(given) <= 65_535) return Number(given);
  throw new UsageError(`Cannot use '${given}' as a port. Give a number from 0 to 65535.`);
}
