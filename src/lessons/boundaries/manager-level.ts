import { TransactionalEmployeeDao } from '../../daos/transactional-employee-dao';
import { ManagerLevelManager } from '../../managers/lessons/manager-level-manager';
import { DAVIS, retryFinding } from '../facts';
import type { Lesson, Request } from '../lesson';

const request: Request = {
  form: { id: DAVIS, salary: 6000 },
  send: (transactions, form) =>
    new ManagerLevelManager(transactions, new TransactionalEmployeeDao(transactions)).update(form),
};

export const managerLevel: Lesson = {
  name: 'manager-level',
  question: 'What changes when the manager owns the transaction?',
  sources: ['lessons/manager-level-manager'],
  requests: [
    { ...request, isSabotaged: true },
    { ...request, title: 'sent again', continues: true },
  ],
  decisive: { request: 0, from: 'FLUSH' },
  finding: retryFinding,
  takeaway:
    'Put the transaction around the use case. The DAOs join it, so a failure leaves nothing behind and the request can safely be sent again.',
  exercise: {
    task: 'Run this lesson with --flush-mode manual. What becomes of the failure?',
    answer:
      'There is none. This manager never calls flush(), so no UPDATE is sent: both requests are accepted, and their changes are discarded.',
  },
};
