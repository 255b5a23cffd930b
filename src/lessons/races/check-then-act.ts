import { EmployeeController } from '../../controllers/employee-controller';
import { UNIQUE_NAME_INDEX } from '../../entities/employee';
import type { TransactionManager } from '../../framework';
import { EmployeeManager } from '../../managers/employee-manager';
import { BAKER, CLARK, endedAs, EVANS, salaryOf, sentences } from '../facts';
import { send as sendTrusting } from '../flushing/validate-then-update';
import type { Lesson, Race, Run, Submit } from '../lesson';
import type { Rows } from '../scratch/scratch';

const TRAP = 'lessons/validate-then-update-manager';
const RECOMMENDED = 'employee-manager';

/** Clark and Evans want the same name, and Evans's request runs between the two calls of Clark's. */
function raceOf(send: Submit['send']): Pick<Race, 'lanes' | 'order' | 'orderOnSqlite' | 'runs'> {
  return {
    lanes: {
      a: { form: { id: CLARK, salary: 4500, lastName: 'Frost' }, send },
      b: { form: { id: EVANS, lastName: 'Frost' }, fixed: ['salary'], send },
    },
    order: 'aaaab',
    orderOnSqlite: 'ab',
    runs: 'of-a',
  };
}

async function dropNameIndex({ dataSource }: TransactionManager): Promise<void> {
  const runner = dataSource.createQueryRunner();
  await runner.dropIndex('employee', UNIQUE_NAME_INDEX).finally(() => runner.release());
}

function harmIn({ employees }: Rows): string | undefined {
  const twice = employees.find(({ id, lastName }) =>
    employees.some((other) => other.id !== id && other.lastName === lastName),
  );
  return twice && `two employees are called ${twice.lastName}`;
}

const namesIn = ({ after }: Run) => harmIn(after) ?? 'no name is used twice';

export const checkThenAct: Lesson = {
  name: 'check-then-act',
  question: 'What if another request takes the name between the two calls?',
  sources: [TRAP, RECOMMENDED],
  races: [
    {
      name: 'trap',
      title: 'with no unique index',
      sources: [TRAP],
      prepare: dropNameIndex,
      ...raceOf(sendTrusting),
    },
    {
      name: 'recommended',
      title: 'with the recommended manager',
      sources: [RECOMMENDED],
      ...raceOf((transactions, form) =>
        new EmployeeController(new EmployeeManager(transactions)).submit(form),
      ),
    },
  ],
  finding: ([open, closed = open]) =>
    sentences(
      `Without the index, ${namesIn(open)}.`,
      `With the recommended manager the request ${endedAs(closed.ending)}:`,
      `${namesIn(closed)}, and Baker has ${salaryOf(closed.after, BAKER)}.`,
    ),
  harmIn,
  takeaway:
    'A check holds for the moment at which it is made. Check again in the transaction that writes, before it changes anything, and let a unique index decide the race that is left.',
  exercise: {
    task: 'In src/lessons/races/check-then-act.ts, delete the line that drops the index. What happens to the first request?',
    answer:
      'The index refuses its UPDATE. The data stays right, but the user gets a FlushError where the recommended manager gives a message on the field.',
  },
};
