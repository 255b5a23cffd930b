import {
  FlushError,
  TransactionEndedError,
  UnexpectedRollbackError,
  UnflushedChangesError,
} from '../../../../src/framework';
import { errorOf, fail, Failure, gate, range } from '../../../support/helpers';
import { Account, Note, Player, Team, useBank } from '../entities';

const db = useBank();
const nested = (work) => db.run({ propagation: 'nested' }, work);

async function flushAndFail() {
  await db.transactions.session.flush();
  fail();
}

test('a nested call that succeeded goes with the rollback of its caller', async () => {
  await expect(db.run(() => nested(() => db.note('a')).then(fail))).rejects.toThrow(Failure);
  expect(await db.notes()).toEqual([]);
});

test('a nested failure restores rows and objects, and the earlier work of the caller commits', async () => {
  const { id } = await db.save(Team, { name: 'Reds', members: [{ name: 'keeper' }] });
  await db.run(async (session) => {
    const team = await session.get(Team, id, { relations: { members: true } });
    const [keeper] = team.members;
    session.persist(Player, { name: 'newcomer' });
    await errorOf(
      nested(() => {
        team.name = 'Blues';
        session.remove(team.members.pop());
        return flushAndFail();
      }),
    );
    expect(team.name).toBe('Reds');
    expect(team.members).toEqual([keeper]);
    expect(session.contains(keeper)).toBe(true);
    expect(session.pendingChanges()).toEqual([]);
  });
  expect(await db.find(Team, { relations: { members: true } })).toMatchObject([
    { name: 'Reds', members: [{ name: 'keeper' }] },
  ]);
  expect(await db.column(Player, 'name')).toEqual(['keeper', 'newcomer']);
});

test('ids and versions that a savepoint gave out are taken back, so the caller can write the same objects', async () => {
  await db.run(async (session) => {
    let account, note;
    await errorOf(
      nested(async () => {
        account = await session.get(Account, 1);
        account.balance = 0;
        note = db.note('again');
        await flushAndFail();
      }),
    );
    expect([account.balance, account.version, note.id, session.contains(note)]).toEqual([
      100,
      1,
      undefined,
      false,
    ]);
    account.balance += 5;
    session.persist(note);
  });
  expect([await db.balances(), await db.notes()]).toEqual([[105, 100], ['again']]);
});

test('a row that was first read after a write in the savepoint is read again after its rollback', () =>
  db.run(async (session) => {
    await errorOf(
      nested(async () => {
        await session.query('UPDATE account SET balance = 1');
        await session.get(Account, 1);
        fail();
      }),
    );
    expect((await session.get(Account, 1)).balance).toBe(100);
  }));

test('a write that the database refuses fails the nested call and leaves the caller able to commit', async () => {
  await db.run(async (session) => {
    await expect(
      nested(() => session.persist(Account, { id: 3, owner: 'first', balance: 0 })),
    ).rejects.toThrow(FlushError);
    db.note('kept');
  });
  expect(await db.notes()).toEqual(['kept']);
});

test('a joined failure inside a savepoint marks only that savepoint rollback-only', async () => {
  await db.run(async () => {
    const call = nested(async () => {
      db.note('lost');
      await errorOf(db.run(fail));
    });
    await expect(call).rejects.toThrow(UnexpectedRollbackError);
    db.note('kept');
  });
  expect(await db.notes()).toEqual(['kept']);
});

test('savepoints nest, and setRollbackOnly undoes the innermost', async () => {
  await db.run(() =>
    nested(async () => {
      db.note('middle');
      await nested(() => {
        db.note('inner');
        db.transactions.setRollbackOnly();
      });
    }),
  );
  expect(await db.notes()).toEqual(['middle']);
});

test('parallel siblings take turns, so the failure of one undoes nothing of another', async () => {
  await db.run((session) =>
    Promise.allSettled(
      range(8).map((index) =>
        nested(async () => {
          db.note(String(index));
          (await session.get(Account, 1)).balance += 1;
          if (index % 2) await flushAndFail();
        }),
      ),
    ),
  );
  expect([await db.notes(), await db.balances()]).toEqual([
    ['0', '2', '4', '6'],
    [104, 100],
  ]);
});

test('what another branch writes or persists while a savepoint is open survives its rollback', async () => {
  await db.run(async () => {
    const [opened, written] = [gate(), gate()];
    const failing = errorOf(
      nested(async () => {
        opened.open();
        await written;
        await flushAndFail();
      }),
    );
    await opened;
    const inserting = db.dataSource.manager.insert(Note, { text: 'inserted' });
    db.note('persisted');
    written.open();
    await Promise.all([failing, inserting]);
  });
  expect(await db.notes()).toEqual(['inserted', 'persisted']);
});

test('what another branch assigns before the savepoint is set, or to an object that it then gets, is stored', async () => {
  await db.run(async (session) => {
    const account = await session.get(Account, 1);
    await session.get(Account, 2);
    const [opened, asked] = [gate(), gate()];
    const failing = errorOf(
      nested(async () => {
        opened.open();
        await asked;
        await flushAndFail();
      }),
    );
    account.balance = 7;
    await opened;
    const getting = session.get(Account, 2);
    asked.open();
    (await getting).balance = 8;
    await failing;
  });
  expect(await db.balances()).toEqual([7, 8]);
});

test('work that is left over from an undone savepoint is refused', async () => {
  await db.run(async () => {
    const undone = gate();
    let late;
    await errorOf(
      nested(() => {
        late = undone.then(() => db.run(() => db.note('late')));
        fail();
      }),
    );
    undone.open();
    await expect(late).rejects.toThrow(TransactionEndedError);
  });
  expect(await db.notes()).toEqual([]);
});

test('in manual mode a nested call refuses to start while changes are pending', () =>
  db.run({ flushMode: 'manual' }, async (session) => {
    db.note('pending');
    await expect(nested(fail)).rejects.toThrow(UnflushedChangesError);
    await session.flush();
    expect(await nested(() => 'started')).toBe('started');
  }));
