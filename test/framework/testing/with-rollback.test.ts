import { ConfigurationError, PropagationError } from '../../../src/framework';
import { record, withRollback } from '../../../src/framework/testing';
import { isMariadb, isSqlite, testIf } from '../../support/database';
import { errorOf, fail, Failure, range } from '../../support/helpers';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();

const undone = (work) => async () => {
  await withRollback(db.transactions, work);
  expect([await db.notes(), await db.balances()]).toEqual([[], [100, 100]]);
};

test(
  'each transaction has its own session, its flush at commit and its callbacks',
  undone(async () => {
    const afterCommit = jest.fn();
    const trace = await record(db.transactions, () =>
      db.run(() => {
        db.transactions.afterCommit(afterCommit);
        return db.note('a');
      }),
    );
    expect(trace).toHaveFlushed({ reason: 'commit' });
    expect([db.transactions.isActive, afterCommit.mock.calls.length, await db.notes()]).toEqual([
      false,
      1,
      ['a'],
    ]);
    expect(await db.run((session) => session.get(Note, trace.result.id))).not.toBe(trace.result);
  }),
);

test(
  'a transaction that fails is undone alone, and a failed plain statement harms nothing',
  undone(async () => {
    await db.save(Note, { text: 'plain' });
    await errorOf(db.run(() => db.save(Note, { text: 'undone' }).then(fail)));
    await errorOf(db.dataSource.manager.insert(Account, { id: 1, owner: 'again', balance: 0 }));
    await db.dataSource.transaction((manager) => manager.insert(Note, { text: 'typeorm' }));
    expect(await db.notes()).toEqual(['plain', 'typeorm']);
  }),
);

test(
  'parallel transactions take turns',
  undone(async () => {
    await Promise.allSettled(
      range(6).map((index) =>
        db.run(() => db.save(Note, { text: String(index) }).then(() => index % 2 && fail())),
      ),
    );
    expect(await db.notes()).toEqual(['0', '2', '4']);
  }),
);

test(
  'a read-only transaction still refuses a raw write',
  undone(() =>
    expect(db.run({ readOnly: true }, (session) => session.query('DELETE FROM account'))).rejects.toThrow(
      /read-only/,
    ),
  ),
);

test(
  'requires-new works where it works in production',
  undone(async () => {
    const call = db.run(() => db.run({ propagation: 'requires-new' }, () => db.note('inner').text));
    if (isSqlite) await expect(call).rejects.toThrow(PropagationError);
    else expect([await call, await db.notes()]).toEqual(['inner', ['inner']]);
  }),
);

testIf(!isSqlite)(
  'a requires-new call that fails does not undo what its caller writes meanwhile',
  undone(async () => {
    await db.run(() => {
      const failing = db.run({ propagation: 'requires-new' }, () =>
        db.save(Note, { text: 'inner' }).then(fail),
      );
      return Promise.all([errorOf(failing), db.save(Note, { text: 'outer' })]);
    });
    expect(await db.notes()).toEqual(['outer']);
  }),
);

test('a test that fails is undone too, and its error is passed on', async () => {
  await expect(withRollback(db.transactions, () => db.run(() => db.note('a')).then(fail))).rejects.toThrow(
    Failure,
  );
  expect(await db.notes()).toEqual([]);
});

test(
  'two at once are refused',
  undone(() => expect(withRollback(db.transactions, fail)).rejects.toThrow(ConfigurationError)),
);

testIf(isMariadb)('DDL, which commits on MariaDB, fails the test', async () => {
  await expect(
    withRollback(db.transactions, () => db.dataSource.query('CREATE TABLE extra (id int)')),
  ).rejects.toThrow(/send no DDL/);
});
