import { daoLevel } from './boundaries/dao-level';
import { managerLevel } from './boundaries/manager-level';
import { rollbackOnly } from './boundaries/rollback-only';
import { autoFlush } from './flushing/auto-flush';
import { checkedException } from './flushing/checked-exception';
import { flushOrder } from './flushing/flush-order';
import { manualFlush } from './flushing/manual-flush';
import { readOnly } from './flushing/read-only';
import { staleReads } from './flushing/stale-reads';
import { validateThenUpdate } from './flushing/validate-then-update';
import type { Lesson } from './lesson';
import { checkThenAct } from './races/check-then-act';
import { deadlock } from './races/deadlock';
import { lostUpdate } from './races/lost-update';
import { writeSkew } from './races/write-skew';

/** The classic designs of the salary update. */
export const CLASSIC_LESSONS: readonly Lesson[] = [
  daoLevel,
  managerLevel,
  autoFlush,
  checkedException,
  manualFlush,
  readOnly,
  validateThenUpdate,
];

export const LESSONS: readonly Lesson[] = [
  ...CLASSIC_LESSONS,
  checkThenAct,
  lostUpdate,
  rollbackOnly,
  flushOrder,
  staleReads,
  writeSkew,
  deadlock,
];

export function numberOf(lesson: Lesson): number {
  return LESSONS.indexOf(lesson) + 1;
}

export function findLesson(nameOrNumber: string): Lesson | undefined {
  const given = nameOrNumber.toLowerCase();
  return LESSONS.find((lesson) => given === lesson.name || given === String(numberOf(lesson)));
}

/** What a lesson that needs a server says without one. `command` starts it, once a URL is added. */
export function serverAdvice(command: string): { reason: string; commands: string[] } {
  return {
    reason:
      'This lesson needs PostgreSQL, MariaDB or MySQL, because SQLite runs one transaction at a time. It works in a schema or database of its own, and drops that afterwards. Start a server, install its driver (pg or mysql2), and give its URL:',
    commands: [
      'docker run --rm -d -p 127.0.0.1:5432:5432 \\',
      '  -e POSTGRES_HOST_AUTH_METHOD=trust postgres:15',
      `${command} --database postgres://postgres@127.0.0.1/postgres`,
    ],
  };
}
