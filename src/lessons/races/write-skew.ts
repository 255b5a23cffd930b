import { LockingManager } from '../../managers/lessons/locking-manager';
import { SerializableManager } from '../../managers/lessons/serializable-manager';
import { WriteSkewManager } from '../../managers/lessons/write-skew-manager';
import { ADAMS, BAKER, raceFinding, salaryOf } from '../facts';
import type { Lesson, Race } from '../lesson';
import type { Rows } from '../scratch/scratch';

const TRAP = 'lessons/write-skew-manager';
const LOCKING = 'lessons/locking-manager';
const SERIALIZABLE = 'lessons/serializable-manager';

function raceOf(Manager: typeof WriteSkewManager): Pick<Race, 'lanes' | 'order'> {
  return {
    lanes: {
      a: {
        form: { id: BAKER, salary: 8000 },
        fixed: ['lastName'],
        send: (transactions, form) => new Manager(transactions).raise(form),
      },
      b: {
        form: { id: ADAMS, salary: 7000 },
        fixed: ['salary', 'lastName'],
        send: (transactions, form) => new Manager(transactions).cut(form),
      },
    },
    order: 'aabbba',
  };
}

const breaksRule = (rows: Rows) => salaryOf(rows, BAKER) > salaryOf(rows, ADAMS);

function salariesIn(rows: Rows): string {
  const salaries = `Baker has ${salaryOf(rows, BAKER)} and Adams ${salaryOf(rows, ADAMS)}`;
  return breaksRule(rows) ? `${salaries}, which breaks the salary rule` : salaries;
}

export const writeSkew: Lesson = {
  name: 'write-skew',
  question: 'Can two requests break a rule that each of them keeps?',
  sources: [TRAP, LOCKING, SERIALIZABLE],
  needsServer: true,
  races: [
    { name: 'trap', title: 'with versions only', sources: [TRAP], ...raceOf(WriteSkewManager) },
    { name: 'lock', title: 'with a lock', sources: [LOCKING, TRAP], ...raceOf(LockingManager) },
    {
      name: 'serializable',
      title: 'with SERIALIZABLE and retry',
      sources: [SERIALIZABLE, TRAP],
      ...raceOf(SerializableManager),
    },
  ],
  finding: (runs) => raceFinding(runs, salariesIn),
  harmIn: (rows) => (breaksRule(rows) ? 'Baker now earns more than Adams, the superior' : undefined),
  takeaway:
    'A version guards a row that is written, and never one that is only read. Lock the row that the decision rests on, as the recommended manager locks the superior, or run SERIALIZABLE and retry.',
  exercise: {
    task: 'In src/managers/lessons/locking-manager.ts, take the lock out of cut. Is the lock in raise enough?',
    answer:
      "No. The cut reads Baker's old salary without waiting, and writes once the lock is gone. A lock holds back only those who ask for it before they read.",
  },
};
