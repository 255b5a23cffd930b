import { Transactional, TransactionEndedError } from '../../../src/framework';
import { errorOf, fail, Failure, gate, range } from '../../support/helpers';
import { Account, Note, useBank } from './entities';

const db = useBank();

class NoteDao {
  transactions = db.transactions;

  @Transactional()
  async add(text) {
    db.note(text);
  }
}

const WRITES = {
  'the session': (session) => session.persist(Note, { text: 'late' }),
  'a repository': () => db.dataSource.getRepository(Note).save({ text: 'late' }),
  'raw SQL': () => db.dataSource.query("INSERT INTO note (text, version) VALUES ('late', 1)"),
  'a decorated DAO': () => new NoteDao().add('late'),
};

test.each(Object.entries(WRITES))(
  'after one branch has failed, a late write through %s is refused',
  async (_, write) => {
    const ended = gate();
    let slow;
    const call = db.run((session) => {
      slow = ended.then(() => write(session));
      return Promise.all([slow, session.count(Note).then(fail)]);
    });
    await expect(call).rejects.toThrow(Failure);
    ended.open();
    await expect(slow).rejects.toThrow(TransactionEndedError);
    expect(await db.notes()).toEqual([]);
  },
);

test.each(Object.entries(WRITES).slice(0, 3))(
  'after the commit, a late write through %s is refused',
  async (_, write) => {
    const ended = gate();
    let late;
    await db.run((session) => void (late = ended.then(() => write(session))));
    ended.open();
    await expect(late).rejects.toThrow(TransactionEndedError);
  },
);

test('a timer that calls a decorated method after the commit gets a new transaction and an empty session', async () => {
  const [ended, fired] = [gate(), gate()];
  const account = await db.run((session) => {
    setTimeout(() =>
      ended.then(() => fired.open(db.run((later) => db.note(`contains ${later.contains(account)}`)))),
    );
    return session.get(Account, 1);
  });
  ended.open();
  await fired;
  expect(await db.notes()).toEqual(['contains false']);
});

test('outside() and requires-new leave a transaction that has rolled back', async () => {
  const ended = gate();
  let late;
  await errorOf(
    db.run(() => {
      late = ended.then(async () => {
        await db.transactions.outside(() => new NoteDao().add('a'));
        await db.run({ propagation: 'requires-new' }, () => db.note('b'));
      });
      fail();
    }),
  );
  ended.open();
  await late;
  expect(await db.notes()).toEqual(['a', 'b']);
});

test.each(range(12))(
  'a call that nobody awaited, %i ticks late, is stored if and only if it resolves',
  async (ticks) => {
    let stray;
    await db.run((session) => {
      const write = async () => {
        for (let tick = 0; tick < ticks ** 2; tick++) await undefined;
        await db.run(async () => void ((await db.transactions.session.get(Account, 1)).balance = 0));
      };
      stray = write().then(
        () => 0,
        () => 100,
      );
      return session.count(Note);
    });
    const expected = await stray;
    expect(await db.balances()).toEqual([expected, 100]);
  },
);

test('a joined call that outlives the commit does not report an edit that was never stored', async () => {
  const [loaded, ended] = [gate(), gate()];
  let stray;
  await db.run(async () => {
    stray = db.run(async (session) => {
      const account = await session.get(Account, 1);
      loaded.open();
      await ended;
      account.balance = 0;
    });
    await loaded;
  });
  ended.open();
  await expect(stray).rejects.toThrow(TransactionEndedError);
});

test('parallel branches share one object per row, and each new object is inserted once', async () => {
  await db.run((session) =>
    Promise.all(
      range(20).map(async (index) => {
        db.note(String(index));
        (await session.get(Account, 1)).balance += 1;
        await (index % 2 ? session.flush() : session.count(Note));
      }),
    ),
  );
  expect([(await db.notes()).length, await db.balances()]).toEqual([20, [120, 100]]);
});

test('an object whose insert was rolled back loses its id and version, and can be persisted again', async () => {
  const note = Note.create({ text: 'twice' });
  let account;
  await errorOf(
    db.run(async (session) => {
      session.persist(note);
      account = Object.assign(await session.get(Account, 1), { balance: 0 });
      await session.flush();
      expect([note.id, account.version]).toEqual([expect.any(Number), 2]);
      fail();
    }),
  ).then((error) => expect(error).toBeInstanceOf(Failure));
  expect([note.id, note.version, account.version]).toEqual([undefined, undefined, 1]);
  await db.run((session) => session.persist(note));
  expect(await db.find(Note)).toEqual([note]);
});
