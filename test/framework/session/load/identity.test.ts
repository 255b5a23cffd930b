import { EntityStateError, OptimisticLockError } from '../../../../src/framework';
import { isSqlite, testIf } from '../../../support/database';
import { errorOf, gate, range } from '../../../support/helpers';
import { Customer, Order, useShop } from '../entities';

const db = useShop();

let ann, order;

beforeEach(async () => {
  ann = await db.save(Customer, { name: 'Ann', city: 'Oslo', secret: 's3' });
  order = await db.save(Order, { title: 'first', remark: 'fragile', customerId: ann.id });
});

test('a row is one object, whether it is loaded by id, by name, by a builder or through a relation', () =>
  db.run(async (session) => {
    const found = [
      await session.get(Customer, ann.id),
      await session.get(Customer, String(ann.id)),
      await session.findOne(Customer, { where: { name: 'Ann' } }),
      await session.createQueryBuilder(Customer, 'c').getOne(),
      (await session.createQueryBuilder(Customer, 'c').getManyAndCount())[0][0],
      (await session.get(Order, order.id, { relations: { customer: true } })).customer,
    ];
    expect(new Set(found).size).toBe(1);
    expect(found[0]).toBeInstanceOf(Customer);
    expect(Object.keys(found[0])).toEqual(Object.keys(new Customer()));
  }));

test('a second get sends no SQL, and a flush sends no SELECT', async () => {
  const trace = await db.trace(async (session) => {
    await session.get(Customer, ann.id);
    (await session.get(Customer, ann.id)).city = 'Rome';
    expect(await session.get(Customer, ann.id + 1000)).toBeNull();
  });
  expect(trace).toHaveStatements(['SELECT', 'SELECT', /^UPDATE \W?customer\W? SET \W?city\W? = \S+ WHERE/]);
});

test('loading again keeps unflushed edits and fills in what was missing', () =>
  db.run({ flushMode: 'commit' }, async (session) => {
    const customer = await session.findOne(Customer, { select: { name: true }, where: { id: ann.id } });
    expect([customer.id, customer.city, customer.secret]).toEqual([ann.id, undefined, undefined]);
    customer.name = 'Anna';
    await session.createQueryBuilder(Customer, 'c').addSelect('c.secret').getMany();
    expect(customer).toMatchObject({ name: 'Anna', city: 'Oslo', secret: 's3' });
    expect(session.pendingChanges()).toEqual([
      { operation: 'update', entity: 'Customer', id: ann.id, fields: { name: { from: 'Ann', to: 'Anna' } } },
    ]);
  }));

test('what a partial select left out is not written, although the class starts it as null', async () => {
  const writes = await db.writes(async (session) => {
    (await session.findOne(Order, { select: { title: true }, where: { id: order.id } })).title = 'second';
  });
  expect(writes).toEqual(['update Order title']);
  expect(await db.find(Order)).toMatchObject([{ remark: 'fragile', customerId: ann.id, version: 2 }]);
});

test('a column that was never loaded can be written, and undefined leaves one alone', async () => {
  await db.run(
    async (session) =>
      void Object.assign(await session.get(Customer, ann.id), { secret: null, city: undefined }),
  );
  expect(await db.find(Customer, { select: { id: true, city: true, secret: true } })).toMatchObject([
    { city: 'Oslo', secret: null },
  ]);
});

test('an edit that is taken back is no change', async () => {
  const writes = await db.writes(async (session) => {
    const customer = await session.get(Customer, ann.id);
    customer.city = 'Rome';
    customer.city = 'Oslo';
    session.remove(session.persist(Customer, { name: 'never' }));
    session.remove(customer);
    session.persist(customer);
  });
  expect(writes).toEqual([]);
});

test('refresh overwrites edits; detach and clear drop them', async () => {
  const writes = await db.writes(async (session) => {
    const customer = Object.assign(await session.get(Customer, ann.id), { city: 'Rome' });
    await session.refresh(customer);
    expect(customer.city).toBe('Oslo');
    session.detach(Object.assign(customer, { city: 'Rome' }));
    expect(session.contains(customer)).toBe(false);
    expect(() => session.remove(customer)).toThrow(EntityStateError);
    (await session.get(Customer, ann.id)).city = 'Bern';
    session.clear();
  });
  expect(writes).toEqual([]);
});

test('a changed key and a missing one are errors that say what to do', async () => {
  await expect(
    db.run(async (session) => void ((await session.get(Customer, ann.id)).id += 1)),
  ).rejects.toThrow(/the key of Customer #\d+ was changed/);
  await expect(db.run((session) => session.get(Customer, undefined))).rejects.toThrow(
    /Cannot get Customer by undefined/,
  );
});

test('text that looks like SQL stays text', async () => {
  const name = `O'Neil"; DROP TABLE customer; -- ? $1 :name \\ 😀`;
  await db.run((session) => range(2).forEach((index) => session.persist(Customer, { name: index + name })));
  await db.run(async (session) => {
    for (const index of range(2))
      (
        await session.withoutAutoFlush(() => session.findOne(Customer, { where: { name: index + name } }))
      ).city = name;
  });
  expect(await db.find(Customer, { where: { city: name } })).toHaveLength(2);
});

describe('versions', () => {
  test.each(['update', 'delete'].flatMap((verb) => [3, 10, 50].map((count) => [count, verb] as const)))(
    'one stale row among %i fails the %s and is named, and nothing is stored',
    async (count, verb) => {
      const stale = (
        await db.save(
          Order,
          range(count - 1).map(() => ({ title: 'first' })),
        )
      )[1];
      const error = await errorOf(
        db.run(async (session) => {
          const orders = await session.find(Order);
          await db.dataSource.manager.update(Order, stale.id, { remark: 'newer' });
          for (const each of orders) {
            if (verb === 'update') each.title = 'second';
            else session.remove(each);
          }
        }),
      );
      expect(error).toBeInstanceOf(OptimisticLockError);
      expect(error).toMatchObject({
        entity: 'Order',
        id: stale.id,
        message: expect.stringContaining(`Cannot ${verb} Order #${stale.id}`),
      });
      expect(await db.column(Order, 'title')).toEqual(range(count).map(() => 'first'));
    },
  );

  testIf(!isSqlite)('two writers of different columns of an unversioned row both succeed', async () => {
    const loaded = [gate(), gate()];
    const options = await db.latestRows();
    const edit = (index, values) =>
      db.run(options, async (session) => {
        loaded[index].open(Object.assign(await session.get(Customer, ann.id), values));
        await Promise.all(loaded);
      });
    await Promise.all([edit(0, { name: 'Anna' }), edit(1, { city: 'Rome' })]);
    expect(await db.find(Customer)).toMatchObject([{ name: 'Anna', city: 'Rome' }]);
  });
});

describe('a locking load', () => {
  const lock = { mode: 'pessimistic_write' } as const;
  const changeElsewhere = (work) => (isSqlite ? work() : db.transactions.outside(work));

  test('reaches the database and renews the object, but keeps its edits', () =>
    db.run(async (session) => {
      const customer = Object.assign(await session.get(Customer, ann.id), { name: 'Anna' });
      await changeElsewhere(() =>
        session.withoutAutoFlush(() => db.dataSource.manager.update(Customer, ann.id, { city: 'Rome' })),
      );
      expect(await session.get(Customer, ann.id, { lock })).toBe(customer);
      expect(customer).toMatchObject({ name: 'Anna', city: 'Rome' });
    }));

  test('is a conflict for edits that were based on an older version', async () =>
    db.run({ ...(await db.latestRows()), flushMode: 'commit' }, async (session) => {
      (await session.get(Order, order.id)).title = 'mine';
      await changeElsewhere(() => db.dataSource.manager.update(Order, order.id, { title: 'theirs' }));
      await expect(session.get(Order, order.id, { lock })).rejects.toThrow(OptimisticLockError);
      session.clear();
    }));

  test('makes parallel edits of one row take turns, also with a joined relation', async () => {
    const options = await db.latestRows();
    await Promise.all(
      range(10).map(() =>
        db.run(options, async (session) => {
          await session.get(Order, order.id);
          (await session.get(Order, order.id, { lock, relations: { customer: true } })).title += '!';
        }),
      ),
    );
    expect(await db.column(Order, 'title')).toEqual(['first!!!!!!!!!!']);
  });
});

test.each([[{}], [{ name: 'Ann' }], [{ name: 'ann ', city: 'Oslo' }], [{ city: 'Rome' }]])(
  "a query for %j that skips TypeORM's builder gives what one through the builder gives",
  (where) =>
    db.run(async (session) => {
      for (const method of ['find', 'findOne', 'count', 'exists']) {
        const direct = await session[method](Customer, { where });
        session.clear();
        expect(await session[method](Customer, { where, comment: 'needs the builder' })).toEqual(direct);
        session.clear();
      }
    }),
);
