import { DataSource, EntityManager, Repository } from 'typeorm';
import { FlushMode, UnexpectedRollbackError } from '../../../../src/framework';
import { isPostgres, isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, Failure, gate, range } from '../../../support/helpers';
import { Account, Note, useBank } from '../entities';

const db = useBank({ poolSize: 1 });

class NoteRepository extends Repository<Note> {
  constructor(dataSource) {
    super(Note, dataSource.createEntityManager());
  }
}

let writers;

// These are made before any TransactionManager exists.
beforeAll(() => {
  const { dataSource } = db;
  const repository = dataSource.getRepository(Note);
  const extended = repository.extend({
    add(text) {
      return this.save({ text });
    },
  });
  const subclass = new NoteRepository(dataSource);
  const builder = dataSource.createQueryBuilder();
  writers = [
    (text) => repository.save({ text }),
    (text) => extended.add(text),
    (text) => subclass.save({ text }),
    (text) => subclass.manager.transaction((manager) => manager.insert(Note, { text })),
    (text) => dataSource.manager.insert(Note, { text }),
    (text) => builder.clone().insert().into(Note).values({ text }).execute(),
    () => dataSource.query("INSERT INTO note (text, version) VALUES ('raw', 1)"),
    (text) => Note.create({ text }).save(),
  ];
});

test('every way of writing through TypeORM runs on the one connection of the transaction', async () => {
  const writeAll = async (session) => {
    for (const write of writers) await write('a');
    expect(await session.count(Note)).toBe(writers.length);
  };
  await expect(db.run((session) => writeAll(session).then(fail))).rejects.toThrow(Failure);
  expect(await db.notes()).toEqual([]);
  await db.run(writeAll);
  expect(await db.notes()).toHaveLength(writers.length);
});

test('every way of writing through TypeORM still works outside a transaction, all at once', async () => {
  await Promise.all(writers.map((write) => write('a')));
  expect(await db.notes()).toHaveLength(writers.length);
});

test('what a repository returns is not managed', async () => {
  await db.run(async (session) => {
    const account = await db.dataSource.getRepository(Account).findOneBy({ id: 1 });
    account.balance = 0;
    expect(session.contains(account)).toBe(false);
  });
  expect(await db.balances()).toEqual([100, 100]);
});

describe.each(Object.values(FlushMode))('in %s mode', (flushMode) => {
  test('a managed, changed object that is also passed to save is stored once, with no false conflict', async () => {
    await db.run({ flushMode }, async (session) => {
      const account = await session.get(Account, 1);
      account.balance = 50;
      await db.dataSource.getRepository(Account).save(account);
      expect([account.version, session.pendingChanges()]).toEqual([2, []]);
      account.balance = 25;
      await session.flush();
    });
    expect(await db.find(Account, { where: { id: 1 } })).toMatchObject([{ balance: 25, version: 3 }]);
  });

  test('a persisted object that is also passed to save is inserted once, and one passed to remove is deleted once', async () => {
    await db.run({ flushMode }, async (session) => {
      await db.dataSource.manager.save(db.note('once'));
      const account = await session.get(Account, 1);
      account.balance = 0;
      await db.dataSource.manager.remove(account);
      await session.flush();
    });
    expect([await db.notes(), await db.balances()]).toEqual([['once'], [100]]);
  });
});

test('dataSource.transaction inside a transaction is a savepoint', async () => {
  await db.run(async () => {
    db.note('kept');
    await errorOf(db.dataSource.transaction((manager) => manager.save(Note, { text: 'undone' }).then(fail)));
    await db.dataSource.transaction((manager) => manager.save(Note, { text: 'released' }));
  });
  expect(await db.notes()).toEqual(['kept', 'released']);
});

test('a save that fails half way and is caught stores no half', async () => {
  const accounts = ['third', 'first'].map((owner, index) => ({ id: 3 + index, owner, balance: 0 }));
  await expect(
    db.run(() => errorOf(db.dataSource.manager.save(Account, accounts, { chunk: 1 }))),
  ).rejects.toThrow(UnexpectedRollbackError);
  expect(await db.balances()).toEqual([100, 100]);
});

test("work that outlives one of TypeORM's own transactions runs outside it, as it always did", async () => {
  const ended = gate();
  let late;
  await errorOf(
    db.dataSource.transaction(() => {
      late = ended.then(() => db.save(Note, { text: 'late' }));
      return fail();
    }),
  );
  ended.open();
  await late;
  expect(await db.notes()).toEqual(['late']);
});

test('a caught duplicate-key error is reported as success only where the rest is stored', async () => {
  const call = db.run(async () => {
    await db.dataSource.manager.insert(Note, { text: 'before' });
    await errorOf(db.dataSource.manager.insert(Account, { id: 1, owner: 'again', balance: 0 }));
  });
  if (isPostgres) await expect(call).rejects.toThrow(UnexpectedRollbackError);
  else await call;
  expect(await db.notes()).toEqual(isPostgres ? [] : ['before']);
});

testIf(isSqlite)(
  'a caught error with which SQLite gave the transaction up is not reported as success',
  async () => {
    const call = db.run(async (session) => {
      await errorOf(session.query("INSERT OR ROLLBACK INTO account VALUES (1, 'again', 0, 1)"));
      await errorOf(db.save(Note, { text: 'would commit by itself' }));
    });
    await expect(call).rejects.toThrow(UnexpectedRollbackError);
    expect(await db.notes()).toEqual([]);
  },
);

test.each([
  ['run', (work) => db.run(work)],
  ['dataSource.transaction', (work) => db.dataSource.transaction(work)],
])('of 100 overlapping calls of %s, exactly those that resolved are stored', async (_, transact) => {
  const outcomes = await Promise.allSettled(
    range(100).map((index) =>
      transact(async (given) => {
        await (given instanceof EntityManager ? given : db.dataSource.manager).insert(Note, {
          text: String(index),
        });
        await new Promise(setImmediate);
        return index % 2 ? fail() : String(index);
      }),
    ),
  );
  const resolved = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  expect(resolved).toHaveLength(50);
  expect((await db.notes()).sort()).toEqual(resolved.sort());
});

test("a plain insert from outside stays when another caller's open transaction rolls back", async () => {
  const [opened, sent] = [gate(), gate()];
  const failing = errorOf(
    db.run(async () => {
      opened.open();
      await sent;
      fail();
    }),
  );
  await opened;
  const inserting = db.dataSource.manager.insert(Note, { text: 'stays' });
  await new Promise(setImmediate);
  sent.open();
  await Promise.all([failing, inserting]);
  expect(await db.notes()).toEqual(['stays']);
});

test('the data source is wired on its instance, and close gives it back as it was', async () => {
  const isWired = () => db.dataSource.createQueryRunner !== DataSource.prototype.createQueryRunner;
  expect(isWired()).toBe(true);
  await db.transactions.close();
  expect(isWired()).toBe(false);
  expect(db.dataSource.manager.save).toBe(EntityManager.prototype.save);
  await db.save(Note, { text: 'plain' });
  expect(await db.notes()).toEqual(['plain']);
  await expect(db.run(fail)).rejects.toThrow(/is closed/);
});
