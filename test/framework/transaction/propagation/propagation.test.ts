import {
  NoTransactionError,
  Propagation,
  PropagationError,
  UnexpectedRollbackError,
} from '../../../../src/framework';
import { isSqlite, testIf } from '../../../support/database';
import { errorOf, fail, Failure } from '../../../support/helpers';
import { Account, Note, useBank } from '../entities';

const db = useBank();

test('a call that resolves has committed, and returns what its work returned', async () => {
  expect(await db.run(() => db.note('kept').text)).toBe('kept');
  expect(await db.notes()).toEqual(['kept']);
});

test('a call that throws stores nothing, although it has flushed', async () => {
  const call = db.run(async (session) => {
    db.note('lost');
    await session.flush();
    fail();
  });
  await expect(call).rejects.toThrow(Failure);
  expect(await db.notes()).toEqual([]);
});

test('an error in noRollbackFor commits and is rethrown, and so does one of a subclass', async () => {
  class Special extends Failure {}
  const call = db.run({ noRollbackFor: [Failure] }, () => {
    db.note('kept');
    throw new Special();
  });
  await expect(call).rejects.toThrow(Special);
  expect(await db.notes()).toEqual(['kept']);
});

test('outside a transaction there is no session', () => {
  expect(db.transactions.isActive).toBe(false);
  expect(() => db.transactions.session).toThrow(NoTransactionError);
  expect(() => db.transactions.afterCommit(fail)).toThrow(NoTransactionError);
});

test.each([Propagation.REQUIRED, Propagation.SUPPORTS, Propagation.MANDATORY, Propagation.NESTED])(
  '%s shares the session of its caller',
  (propagation) =>
    db.run(async (session) => {
      const account = await session.get(Account, 1);
      expect(await db.run({ propagation }, (inner) => inner.get(Account, 1))).toBe(account);
    }),
);

test.each([
  ['required', true],
  ['requires-new', true],
  ['nested', true],
  ['supports', false],
  ['not-supported', false],
  ['never', false],
] as const)('with no caller, whether %s has a transaction is %s', async (propagation, isActive) => {
  expect(await db.run({ propagation }, () => db.transactions.isActive)).toBe(isActive);
});

test('mandatory needs a transaction and never refuses one, and neither marks the caller rollback-only', async () => {
  await expect(db.run({ propagation: 'mandatory' }, fail)).rejects.toThrow(PropagationError);
  await db.run(async () => {
    await expect(db.run({ propagation: 'never' }, fail)).rejects.toThrow(PropagationError);
    db.note('kept');
  });
  expect(await db.notes()).toEqual(['kept']);
});

testIf(!isSqlite)('requires-new commits by itself and does not see the writes of its caller', async () => {
  const call = db.run(async (session) => {
    db.note('outer');
    await session.flush();
    await db.run({ propagation: 'requires-new' }, async (inner) =>
      db.note(`inner saw ${await inner.count(Note)}`),
    );
    fail();
  });
  await expect(call).rejects.toThrow(Failure);
  expect(await db.notes()).toEqual(['inner saw 0']);
});

testIf(!isSqlite)(
  'what plain TypeORM writes under not-supported or outside() survives the rollback of the caller',
  async () => {
    const call = db.run(async () => {
      await db.run({ propagation: 'not-supported' }, () => db.save(Note, { text: 'a' }));
      await db.transactions.outside(() => db.save(Note, { text: 'b' }));
      fail();
    });
    await expect(call).rejects.toThrow(Failure);
    expect(await db.notes()).toEqual(['a', 'b']);
  },
);

testIf(isSqlite).each(['requires-new', 'not-supported'] as const)(
  'on SQLite, %s inside a transaction is refused at once',
  (propagation) =>
    db.run(() => expect(db.run({ propagation }, fail)).rejects.toThrow(/SQLite has one connection/)),
);

test('a joined failure that is caught marks the transaction rollback-only, with the first failure as the cause', async () => {
  const first = new Failure('first');
  const error = await errorOf(
    db.run(async () => {
      for (const thrown of [first, new Failure('second')]) {
        await errorOf(
          db.run(() => {
            db.note('lost');
            throw thrown;
          }),
        );
      }
    }),
  );
  expect(error).toBeInstanceOf(UnexpectedRollbackError);
  expect(error.cause).toBe(first);
  expect(await db.notes()).toEqual([]);
});

test('setRollbackOnly in the owner rolls back quietly, and in a joined method it surprises the owner', async () => {
  const work = () => {
    db.note('lost');
    db.transactions.setRollbackOnly();
    return 'returned';
  };
  expect(await db.run(work)).toBe('returned');
  await expect(db.run(() => db.run(work))).rejects.toThrow(UnexpectedRollbackError);
  expect(await db.notes()).toEqual([]);
});

test('the flush mode of a joined method holds for that call only', () =>
  db.run({ flushMode: 'commit' }, async (session) => {
    db.note('a');
    expect(await db.run({ flushMode: 'auto' }, () => session.count(Note))).toBe(1);
    db.note('b');
    expect([session.flushMode, await session.count(Note)]).toEqual(['commit', 1]);
  }));

test.each([[undefined], ['text'], [Object.create(null)]])(
  'a thrown %j rolls back and reaches the caller as it is',
  async (thrown) => {
    await expect(
      db.run(() => db.save(Note, { text: 'lost' }).then(() => Promise.reject(thrown))),
    ).rejects.toBe(thrown);
    expect(await db.notes()).toEqual([]);
  },
);
