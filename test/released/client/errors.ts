import { type Session, TransactionManager } from 'flushpoint';
import { Author, Book } from './library';
import { type Cases, outcomeOf, refuse } from './observe';
import { inSession } from './session';
import { lend } from './transactions';

export const errors: Cases = {
  // @ts-expect-error -- the types refuse it too
  'an unknown option': (manager) => manager.run({ flushMode: 'sometimes' }, lend),
  'no data source': () => new TransactionManager({} as never),
  'a closed manager': (manager) => manager.close().then(() => manager.run(lend)),
  'no transaction': (manager) => manager.session,
  'a session that has ended': async (manager) => {
    const [session] = await manager.run((session): Session[] => [session]);
    await session.count(Book);
  },
  'a write when read-only': (manager) =>
    manager.run({ readOnly: true }, (session) => session.persist(Author, { name: 'Colette' })),
  'a swallowed failure': (manager) => manager.run(() => outcomeOf(() => manager.run(refuse))),
  'a timeout': (manager) =>
    manager.run({ timeout: 200 }, () => new Promise((resolve) => setTimeout(resolve, 400))),
  'no free connection': [
    { acquireTimeout: 20 },
    async (manager) => {
      let release = () => {};
      const held = new Promise<void>((resolve) => (release = resolve));
      const holder = manager.run(() => held);
      await manager.run(lend).finally(() => (release(), holder));
    },
  ],
  'a stale version': inSession((session) => session.merge(Author, { id: 1, version: 7, name: 'Jane' })),
  'a refused flush': inSession(async (session) => {
    session.persist(Author, { name: 'Austen' });
    await session.count(Author);
  }),
  'a refused query': inSession((session) => session.query('SELECT 1 FROM nowhere')),
  'unflushed changes': [
    { unflushedChanges: 'error' },
    (manager) => manager.run({ flushMode: 'manual' }, lend),
  ],
  'an object that is not managed': inSession((session) => session.refresh(new Book())),
};
