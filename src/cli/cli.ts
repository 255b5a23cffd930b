import { CLASSIC_LESSONS, LESSONS, numberOf } from '../lessons';
import { runLesson } from '../lessons/run-lesson';
import { packageFile } from '../package-file';
import { type Command, commandOf, HELP, UsageError } from './arguments';
import { comparisonText } from './comparison-text';
import { adviceText, lessonText, summaryText, unrunText } from './lesson-text';
import { Interruption, untilSignal } from './signals';
import { wrap } from './terminal';

/** Returns the exit code. */
export async function cli(args: string[]): Promise<number> {
  try {
    await execute(commandOf(args));
    return 0;
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    if (error instanceof Interruption) return error.exitCode;
    return error instanceof UsageError ? 2 : 1;
  }
}

async function execute(command: Command): Promise<void> {
  if (command.name === 'serve') {
    const { serve } = await import('./serve.js');
    await serve(command);
  } else {
    console.log(await outputOf(command));
  }
}

async function outputOf(command: Exclude<Command, { name: 'serve' }>): Promise<string> {
  switch (command.name) {
    case 'help':
      return HELP;
    case 'version':
      return (JSON.parse(packageFile('package.json')) as { version: string }).version;
    case 'list':
      return LESSONS.map((lesson) =>
        wrap(lesson.question, `${String(numberOf(lesson)).padStart(2)}  ${lesson.name.padEnd(22)}`),
      ).join('\n');
    case 'course':
      return await course(command.full);
    case 'run':
      return await run(command);
  }
}

async function course(isFull: boolean): Promise<string> {
  const results = [];
  for (const lesson of CLASSIC_LESSONS) results.push({ lesson, runs: await runLesson(lesson) });
  const texts = results.map(({ lesson, runs }) => (isFull ? lessonText : summaryText)(lesson, runs));
  return [...texts, comparisonText(results, isFull)].join(isFull ? '\n\n\n' : '\n\n');
}

async function run({
  lesson,
  flushMode,
  sql,
  json,
  server,
}: Extract<Command, { name: 'run' }>): Promise<string> {
  if (lesson.needsServer && !server) {
    if (json) throw new UsageError(adviceText(lesson));
    return unrunText(lesson);
  }
  // A lesson that is interrupted still drops what it made on the server.
  const runs = await untilSignal((signal) => runLesson(lesson, { flushMode, server, signal }));
  if (!json) return lessonText(lesson, runs, { flushMode, sql });
  const plain = runs.map(({ title, events, before, after }) => ({
    title,
    events,
    before: before.employees,
    after: after.employees,
  }));
  return JSON.stringify({ lesson: lesson.name, runs: plain }, null, 2);
}
