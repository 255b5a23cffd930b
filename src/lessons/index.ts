import { autoFlush } from './auto-flush';
import { checkThenAct } from './check-then-act';
import { checkedException } from './checked-exception';
import { daoLevel } from './dao-level';
import { flushOrder } from './flush-order';
import type { Lesson } from './lesson';
import { lostUpdate } from './lost-update';
import { managerLevel } from './manager-level';
import { manualFlush } from './manual-flush';
import { readOnly } from './read-only';
import { rollbackOnly } from './rollback-only';
import { staleReads } from './stale-reads';
import { validateThenUpdate } from './validate-then-update';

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
];

export function numberOf(lesson: Lesson): number {
  return LESSONS.indexOf(lesson) + 1;
}

export function findLesson(nameOrNumber: string): Lesson | undefined {
  return LESSONS.find((lesson) => nameOrNumber === lesson.name || nameOrNumber === String(numberOf(lesson)));
}
