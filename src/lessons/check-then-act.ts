import { EmployeeController } from '../controllers/employee-controller';
import { SAMPLE_EMPLOYEES } from '../entities/sample-employees';
import { UNIQUE_NAME_INDEX } from '../entities/employee';
import type { EmployeeDto } from '../managers/employee-dto';
import { EmployeeManager } from '../managers/employee-manager';
import { ValidateThenUpdateManager } from '../managers/lessons/validate-then-update-manager';
import { BAKER, CLARK, salaryOf, sentences } from './facts';
import type { Lesson, Run } from './lesson';

const form = { id: CLARK, salary: 4500, lastName: 'Frost' };

/** Between the two calls, Evans sends a form with the same new name. */
function submitOvertaken(manager: Pick<EmployeeManager, 'validate' | 'update'>, dto: EmployeeDto) {
  const rival = { ...SAMPLE_EMPLOYEES[4], version: 1, lastName: dto.lastName };
  const controller = new EmployeeController({
    validate: () => manager.validate(dto),
    async update() {
      await new EmployeeController(manager).submit(rival);
      return await manager.update(dto);
    },
  });
  return controller.submit(dto);
}

function namesIn({ after: { employees } }: Run): string {
  const twice = employees.find(({ id, lastName }) =>
    employees.some((other) => other.id !== id && other.lastName === lastName),
  );
  return twice ? `two employees are called ${twice.lastName}` : 'no name is used twice';
}

export const checkThenAct: Lesson = {
  name: 'check-then-act',
  question: 'What if another request takes the name between the two calls?',
  sources: ['lessons/validate-then-update-manager', 'employee-manager'],
  requests: [
    {
      title: 'overtaken by Evans, with no unique index',
      form,
      prepare: ({ dataSource }) => dataSource.query(`DROP INDEX ${UNIQUE_NAME_INDEX}`),
      send: (transactions, dto) => submitOvertaken(new ValidateThenUpdateManager(transactions), dto),
    },
    {
      title: 'overtaken by Evans, with the recommended manager',
      form,
      send: (transactions, dto) => submitOvertaken(new EmployeeManager(transactions), dto),
    },
  ],
  finding: ([open, closed = open]) =>
    sentences(
      `Without the index, ${namesIn(open)}.`,
      `With the recommended manager the request ${closed.ending.status === 'failed' ? 'failed' : `was ${closed.ending.status}`}:`,
      `${namesIn(closed)}, and Baker has ${salaryOf(closed.after, BAKER)}.`,
    ),
  takeaway:
    'A check holds for the moment at which it is made. Check again in the transaction that writes, before it changes anything, and let a unique index decide the race that is left.',
  exercise: {
    task: 'In src/lessons/check-then-act.ts, delete the line that drops the index. What happens to the first request?',
    answer:
      'The index refuses its UPDATE. The data stays right, but the user gets a FlushError where the recommended manager gives a message on the field.',
  },
};
