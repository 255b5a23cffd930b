import { errorOf, fail } from '../../../support/helpers';
import { Customer, Line, Order, Profile, Tag } from '../entities';
import { useOrders } from '../orders';

const db = useOrders();

const itemsOf = ({ lines }) => lines.map(({ item }) => item);
const sorted = (order) => itemsOf(order).sort();
const orders = (session) =>
  session.createQueryBuilder(Order, 'o').where('o.title = :title', { title: 'first' });
const withLines = (session) => orders(session).leftJoinAndSelect('o.lines', 'l');
const find = (session, options = {}) =>
  session.findOne(Order, { where: { title: 'first' }, relations: { lines: true, tags: true }, ...options });

describe.each([
  [
    'a join condition',
    (session) => orders(session).leftJoinAndSelect('o.lines', 'l', "l.item = 'b'").getOne(),
  ],
  ['a where', (session) => withLines(session).andWhere("l.item = 'b'").getOne()],
  ['a where with no alias', (session) => withLines(session).andWhere("item = 'b'").getOne()],
  ['a where in find options', (session) => find(session, { where: { lines: { item: 'b' } } })],
  ['a limit', (session) => withLines(session).orderBy('l.item').limit(1).offset(1).getOne()],
  [
    'an inner join behind it',
    (session) => withLines(session).innerJoin(Line, 'same', "same.id = l.id AND same.item = 'b'").getOne(),
  ],
  [
    'a locking query',
    (session) => find(session, { where: { lines: { item: 'b' } }, lock: { mode: 'pessimistic_write' } }),
  ],
])('a collection under %s', (_, filtered) => {
  test('is completed by load, by get and by a query', () =>
    db.run(async (session) => {
      const completions = [
        (order) => session.load(order, 'lines'),
        ({ id }) => session.get(Order, id, { relations: { lines: true } }),
        () => find(session),
      ];
      for (const complete of completions) {
        session.clear();
        const order = await filtered(session);
        expect(itemsOf(order)).toEqual(['b']);
        await complete(order);
        expect(sorted(order)).toEqual(['a', 'b', 'c']);
      }
    }));

  test('stays whole if it was', () =>
    db.run(async (session) => {
      await find(session, { order: { lines: { item: 'DESC' } } });
      expect(itemsOf(await filtered(session))).toEqual(['c', 'b', 'a']);
      expect(session.pendingChanges()).toEqual([]);
    }));
});

test('a collection that a query has brought whole is not loaded again', async () => {
  const trace = await db.trace(async (session) => {
    const order = await withLines(session).leftJoin('o.tags', 't').andWhere("t.name = 'red'").getOne();
    expect(await session.load(order, 'lines')).toHaveLength(3);
  });
  expect(trace).toHaveStatements(['SELECT']);
});

test('the query that makes a collection whole orders it, and later ones do not', () =>
  db.run(async (session) => {
    const order = await find(session, { where: { lines: { item: 'b' } } });
    const { lines } = order;
    await find(session, { order: { lines: { item: 'DESC' } } });
    await find(session, { order: { lines: { item: 'ASC' } } });
    expect([itemsOf(order), order.lines === lines]).toEqual([['c', 'b', 'a'], true]);
  }));

describe.each([
  ['a query', (session) => find(session)],
  ['load', (session, order) => Promise.all([session.load(order, 'lines'), session.load(order, 'tags')])],
  ['get', (session, { id }) => session.get(Order, id, { relations: { lines: true, tags: true } })],
  [
    'a filtered query',
    (session) => find(session, { where: { lines: { item: 'c' }, tags: { name: 'blue' } } }),
  ],
])('after a flush, %s', (_, again) => {
  test('shows what was written from the other side, and keeps unflushed edits', () =>
    db.run({ flushMode: 'commit' }, async (session) => {
      const order = await find(session);
      (await session.findOneBy(Line, { item: 'a' })).order = await session.get(Order, db.rows.other.id);
      session.remove(await session.findOneBy(Line, { item: 'b' }));
      (await session.get(Tag, 'red', { relations: { orders: true } })).orders.pop();
      await session.flush();
      order.lines.push(Object.assign(new Line(), { item: 'd' }));
      await again(session, order);
      expect([sorted(order), order.tags.map(({ name }) => name)]).toEqual([['c', 'd'], ['blue']]);
      expect(session.pendingChanges().map(({ operation }) => operation)).toEqual(['insert']);
    }));
});

test('a member that was dropped and not flushed stays dropped', async () => {
  await db.run({ flushMode: 'commit' }, async (session) => {
    const order = await find(session, { where: { lines: { item: 'b' } } });
    order.lines.pop();
    expect(sorted(await find(session))).toEqual(['a', 'c']);
  });
  expect(await db.column(Line, 'item')).toEqual(['a', 'c']);
});

test('a collection that was set to undefined is loaded again, and loses nothing', async () => {
  const writes = await db.writes(async (session) => {
    const order = await find(session);
    order.lines = undefined;
    expect(await session.load(order, 'lines')).toHaveLength(3);
  });
  expect(writes).toEqual([]);
});

test('a soft-removed member leaves the collection that is queried again', () =>
  db.run(async (session) => {
    const ann = await session.get(Customer, db.rows.ann.id, { relations: { orders: true } });
    session.softRemove(ann.orders[0]);
    await session.find(Customer, { relations: { orders: true } });
    expect([ann.orders, session.pendingChanges()]).toEqual([[], []]);
  }));

test('the other side of a one-to-one is not taken for empty after a filter, and follows a removal', async () => {
  await db.save(Profile, { customerId: db.rows.ann.id, motto: 'Onwards' });
  await db.run(async (session) => {
    await session.createQueryBuilder(Customer, 'c').leftJoinAndSelect('c.profile', 'p', '1 = 0').getMany();
    const ann = await session.get(Customer, db.rows.ann.id, { relations: { profile: true } });
    session.remove(ann.profile);
    await session.find(Customer, { relations: { profile: true } });
    expect([ann.profile, session.pendingChanges()]).toEqual([null, []]);
  });
});

test('what was loaded inside a savepoint that was undone is loaded again', () =>
  db.run(async (session) => {
    let order;
    const nested = async () => {
      await session.query("DELETE FROM line WHERE item = 'a'");
      await db.dataSource.manager.update(Order, db.rows.order.id, { customerId: db.rows.bob.id });
      order = await find(session, { relations: { lines: true, customer: true } });
      fail();
    };
    await errorOf(db.run({ propagation: 'nested' }, nested));
    expect((await session.load(order, 'customer')).name).toBe('Ann');
    expect(await session.load(order, 'lines')).toHaveLength(3);
  }));

test('refresh reads each collection by itself, over its edits', async () => {
  const trace = await db.trace(async (session) => {
    const order = await session.get(Order, db.rows.order.id, { relations: { lines: true, tags: true } });
    order.lines.pop();
    order.tags.pop();
    await session.refresh(order);
    expect([order.lines.length, order.tags.length]).toEqual([3, 2]);
  });
  expect(trace).toHaveStatements(['SELECT', 'SELECT', 'SELECT']);
});
