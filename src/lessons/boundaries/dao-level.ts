import { TransactionalEmployeeDao } from '../../daos/transactional-employee-dao';
import { DaoLevelManager } from '../../managers/lessons/dao-level-manager';
import { DAVIS, retryFinding } from '../facts';
import type { Lesson, Request } from '../lesson';

const request: Request = {
  form: { id: DAVIS, salary: 6000 },
  send: (transactions, form) =>
    new DaoLevelManager(transactions, new TransactionalEmployeeDao(transactions)).update(form),
};

export const daoLevel: Lesson = {
  name: 'dao-level',
  question: 'Is it enough that every DAO method is transactional?',
  sources: ['lessons/dao-level-manager'],
  requests: [
    { ...request, isSabotaged: true },
    { ...request, title: 'sent again', continues: true },
  ],
  decisive: { request: 0, from: 'FLUSH' },
  finding: retryFinding,
  takeaway:
    'A use case that is made of several transactions can stop half way, and sending it again repeats the half that was done. Only the manager knows where a use case begins and ends.',
  exercise: {
    task: 'In src/lessons/boundaries/dao-level.ts, make the form { id: 3, salary: 4500 }, which is Clark. Is Baker still raised twice?',
    answer:
      'No. The first request lifts Baker to 5500, above 4500, so the second finds no reason to raise him. The half-done state is there all the same, only harder to notice.',
  },
};
