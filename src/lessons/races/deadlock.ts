import { TransferManager } from '../../managers/lessons/transfer-manager';
import { CLARK, EVANS, raceFinding, salaryOf } from '../facts';
import type { Lesson, Race } from '../lesson';

const sources = ['lessons/transfer-manager'];

function raceOf(name: string, title: string, move: 'move' | 'moveWithRetry' | 'moveInOrder'): Race {
  return {
    name,
    title,
    sources,
    lanes: {
      a: {
        title: '500 from Clark to Evans',
        send: (transactions) => new TransferManager(transactions)[move](CLARK, EVANS, 500),
      },
      b: {
        title: '200 from Evans to Clark',
        send: (transactions) => new TransferManager(transactions)[move](EVANS, CLARK, 200),
      },
    },
    order: 'aabbab',
    mustSucceed: true,
  };
}

export const deadlock: Lesson = {
  name: 'deadlock',
  question: 'What if each request holds the lock that the other wants?',
  sources,
  needsServer: true,
  races: [
    raceOf('trap', 'with opposite orders', 'move'),
    raceOf('retry', 'with retry', 'moveWithRetry'),
    raceOf('ordered', 'with one order of locking', 'moveInOrder'),
  ],
  finding: (runs) =>
    raceFinding(runs, (rows) => `Clark has ${salaryOf(rows, CLARK)} and Evans ${salaryOf(rows, EVANS)}`),
  takeaway:
    'The database ends a deadlock by rolling one transaction back, and retry runs that method again on a fresh session. Where everybody locks in one order, the second only waits.',
  exercise: {
    task: 'In src/managers/lessons/transfer-manager.ts, move retry: 5 from moveWithRetry to move. Does the second design still retry?',
    answer:
      'No. Called from moveWithRetry, move only joins, and the method that began the transaction decides. The database has rolled all of it back, so no part can be repeated alone.',
  },
};
