import {
  FlushMode,
  type Isolation,
  Propagation,
  renderTimeline,
  type Session,
  type TraceEvent,
  Transactional,
  type TransactionManager,
} from 'flushpoint';
import { once } from 'node:events';
import { Author, Book } from './library';
import { type Cases, describeError, outcomeOf, refuse, Refused } from './observe';

export async function lend(session: Session): Promise<number> {
  return ((await session.get(Book, 1))!.copies -= 1);
}

@Transactional({ readOnly: true })
class Desk {
  constructor(readonly transactions: TransactionManager) {}

  async stock() {
    return this.transactions.session.count(Book);
  }

  @Transactional({ timeout: 60_000 })
  async lend() {
    return [await lend(this.transactions.session), await this.stock()];
  }

  @Transactional<Desk>({ manager: (self) => self.transactions, name: 'checked', noRollbackFor: [Refused] })
  async lendAndComplain() {
    await this.lend();
    refuse();
  }
}

const ISOLATIONS: Isolation[] = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
const PROPAGATIONS = [
  ...[Propagation.REQUIRED, Propagation.REQUIRES_NEW, Propagation.NESTED, Propagation.SUPPORTS],
  ...[Propagation.NOT_SUPPORTED, Propagation.MANDATORY, Propagation.NEVER],
];

const inMode = (flushMode: FlushMode) => (manager: TransactionManager) =>
  manager.run({ flushMode }, async (session) => {
    await lend(session);
    return [
      session.flushMode,
      await session.count(Author),
      await session.count(Book, { where: { copies: 1 } }),
    ];
  });

const handled: object[] = [];

export const transactions: Cases = {
  'decorated methods join': (manager) => new Desk(manager).lend(),
  'a decorated class': (manager) => new Desk(manager).stock(),
  noRollbackFor: (manager) => new Desk(manager).lendAndComplain(),
  'an error rolls back': (manager) => manager.run((session) => lend(session).then(refuse)),
  'auto mode': inMode(FlushMode.AUTO),
  'commit mode': inMode(FlushMode.COMMIT),
  'always mode': inMode(FlushMode.ALWAYS),
  'manual mode': [{ unflushedChanges: 'ignore' }, inMode(FlushMode.MANUAL)],
  "the manager's defaults": [
    { flushMode: 'commit', isolation: 'SERIALIZABLE', acquireTimeout: 60_000 },
    (manager) => manager.run((session) => session.flushMode),
  ],

  async 'dropped changes warn'(manager) {
    const warned = once(process, 'warning');
    await manager.run({ readOnly: true }, lend);
    const [{ name, code }] = await warned;
    return { name, code };
  },

  async propagation(manager) {
    const seen: Record<string, object[]> = {};
    for (const propagation of PROPAGATIONS) {
      const call = () =>
        outcomeOf(() => manager.run({ propagation, name: propagation }, () => manager.isActive));
      seen[propagation] = [await call(), await outcomeOf(() => manager.run(call))];
    }
    return seen;
  },

  async isolation(manager) {
    const seen = [];
    for (const isolation of ISOLATIONS) seen.push(await outcomeOf(() => manager.run({ isolation }, () => 1)));
    return seen;
  },

  'a savepoint is undone': (manager) =>
    manager.run(async (session) => {
      await lend(session);
      await outcomeOf(() => manager.run({ propagation: 'nested' }, () => lend(session).then(refuse)));
      return (await session.get(Book, 1))?.copies;
    }),

  setRollbackOnly: (manager) => manager.run((session) => lend(session).then(() => manager.setRollbackOnly())),

  async retry(manager) {
    let attempts = 0;
    await manager.run({ retry: 1 }, async (session) => {
      const author = (await session.get(Author, 1))!;
      if (++attempts === 1) await session.query('UPDATE author SET version = 9');
      author.name = 'Jane Austen';
    });
    return attempts;
  },

  callbacks: [
    { onError: (error) => handled.push(describeError(error)) },
    async (manager) => {
      const calls: string[] = [];
      function register() {
        for (const moment of ['afterRollback', 'afterCommit', 'beforeCommit'] as const)
          manager[moment](() => calls.push(`${moment} ${manager.isActive}`));
        manager.afterCommit(refuse);
        calls.push(`outside ${manager.outside(() => manager.isActive)}`);
      }
      await manager.run(register);
      await outcomeOf(() => manager.run(() => manager.run(register).then(refuse)));
      return { calls, handled };
    },
  ],

  'repositories take part': (manager) =>
    manager.run(async () => {
      const authors = manager.dataSource.getRepository(Author);
      await authors.insert({ name: 'Colette' });
      await authors.update(2, { name: 'Honoré' });
      await manager.dataSource.transaction((inner) => inner.delete(Book, 2));
      return authors.count();
    }),

  async 'subscribe and renderTimeline'(manager) {
    const events: TraceEvent[] = [];
    const stop = manager.subscribe((event) => events.push(event));
    await inMode('auto')(manager);
    stop();
    await manager.run(lend);
    return renderTimeline(events, { sql: true, lineNumbers: true })
      .replace(/(sql: \w+).*/g, '$1')
      .replace(/js:\d+/g, 'js:LINE')
      .split('\n');
  },
};
