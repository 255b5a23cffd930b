import { EmployeeController } from '../../controllers/employee-controller';
import { ValidateThenUpdateManager } from '../../managers/lessons/validate-then-update-manager';
import { CLARK, flushFinding, sentences } from '../facts';
import type { Lesson, Request } from '../lesson';

export const send: Request['send'] = (transactions, form) =>
  new EmployeeController(new ValidateThenUpdateManager(transactions)).submit(form);

export const validateThenUpdate: Lesson = {
  name: 'validate-then-update',
  question: 'What if the check has a transaction of its own?',
  sources: ['lessons/validate-then-update-manager'],
  requests: [
    { form: { id: CLARK, salary: 4500, lastName: 'Evans' }, send },
    { form: { id: CLARK, salary: 4500, lastName: 'Frost' }, send },
  ],
  decisive: { request: 0, from: 'BEGIN' },
  finding: (runs) => sentences(...runs.map(flushFinding)),
  takeaway:
    'A read-only check cannot write, and an update that has nothing to check has no query to flush for. One gap is left, between the two calls: see check-then-act.',
  exercise: {
    task: 'Run this lesson with --flush-mode always. Does the update flush any earlier?',
    answer:
      'No. Its only query comes before its first change, and merge finds Clark in the session without one.',
  },
};
