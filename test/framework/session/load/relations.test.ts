import { FlushError } from '../../../../src/framework';
import { record } from '../../../../src/framework/testing';
import { Customer, Line, Order, Tag } from '../entities';
import { useOrders } from '../orders';

const db = useOrders();
const { stored } = db;

let ann, bob, order, other;

beforeEach(() => void ({ ann, bob, order, other } = db.rows));

describe('a link', () => {
  test.each([
    ['a managed object', async (session) => ({ customer: await session.get(Customer, bob.id) })],
    ['{ id }', () => ({ customer: { id: bob.id } })],
    ['its foreign-key property', () => ({ customerId: bob.id })],
  ])('can be set through %s, and both sides agree after the flush', async (_, valuesOf) => {
    await db.run(async (session) => {
      const managed = Object.assign(
        await session.get(Order, order.id, { relations: { customer: true } }),
        await valuesOf(session),
      );
      await session.flush();
      expect([
        managed.customerId,
        (await session.load(managed, 'customer')).name,
        session.pendingChanges(),
      ]).toEqual([bob.id, 'Bob', []]);
    });
    expect(await stored(order)).toMatchObject({ customerId: bob.id });
  });

  test('that was not loaded is unchanged by its own value, and cleared by null', async () => {
    const assign = (customer) =>
      db.writes(async (session) => void ((await session.get(Order, order.id)).customer = customer));
    expect(await assign({ id: ann.id })).toEqual([]);
    expect(await assign(null)).toEqual(['update Order customerId']);
  });

  test('to a new object that no cascade reaches is an error that names it, before any SQL', async () => {
    const work = () =>
      db.run((session) =>
        session.persist(Order, { title: 'new', customer: Object.assign(new Customer(), { name: 'Cy' }) }),
      );
    const trace = await record(db.transactions, work, { rejects: FlushError });
    expect(String(trace.error)).toMatch(/Order\.customer leads to a new Customer that is not persisted/);
    expect(trace).toHaveStatements(0);
  });

  test('that is required may be set after a query on its target', async () => {
    const writes = await db.writes(async (session) => {
      const line = session.persist(Line, { item: 'late' });
      const [customer] = await session.find(Customer, { where: { name: 'Ann' } });
      line.order = await session.get(Order, order.id);
      expect(customer.id).toBe(ann.id);
    });
    expect(writes).toEqual(['insert Line']);
  });

  test('that a join condition hid is not loaded, and so can be cleared', async () => {
    const writes = await db.writes(async (session) => {
      const found = await session
        .createQueryBuilder(Order, 'o')
        .leftJoinAndSelect('o.customer', 'c', '1 = 0')
        .whereInIds(order.id)
        .getOne();
      found.customer = null;
    });
    expect(writes).toEqual(['update Order customerId']);
  });

  test('to a removed object is loaded as that object, and so can be cleared', async () => {
    const writes = await db.writes(async (session) => {
      const customer = await session.get(Customer, ann.id);
      const found = await session.get(Order, order.id);
      session.remove(customer);
      expect(await session.load(found, 'customer')).toBe(customer);
      found.customer = null;
    });
    expect(writes).toEqual(['update Order customerId', 'delete Customer']);
  });

  test('is followed by auto mode: a query through it sees the renamed target', () =>
    db.run(async (session) => {
      (await session.get(Customer, ann.id)).name = 'Anna';
      expect(await session.find(Order, { where: { customer: { name: 'Anna' } } })).toMatchObject([
        { title: 'first' },
      ]);
    }));
});

describe('a collection', () => {
  test.each([
    ['was not loaded', (session) => session.get(Order, order.id)],
    [
      'was loaded in part',
      (session) =>
        session.createQueryBuilder(Order, 'o').innerJoinAndSelect('o.lines', 'l', "l.item = 'b'").getOne(),
    ],
    [
      'was only reordered',
      async (session) => {
        const found = await session.get(Order, order.id, { relations: { lines: true, tags: true } });
        return Object.assign(found, {
          lines: found.lines.toReversed(),
          tags: [...found.tags, ...found.tags].reverse(),
        });
      },
    ],
  ])('that %s is not written', async (_, load) => {
    expect(await db.writes(async (session) => void ((await load(session)).title = 'second'))).toEqual([
      'update Order title',
    ]);
    expect(await stored(order)).toMatchObject({
      customerId: ann.id,
      lines: ['a', 'b', 'c'],
      tags: ['blue', 'red'],
    });
  });

  test('that was loaded in part is completed by load', () =>
    db.run(async (session) => {
      const found = await session
        .createQueryBuilder(Order, 'o')
        .innerJoinAndSelect('o.lines', 'l', "l.item = 'b'")
        .getOne();
      expect(await session.load(found, 'lines')).toHaveLength(3);
    }));

  test('deletes an orphan, leaves alone a line that is put back, and moves one with its id', async () => {
    const writes = await db.writes(async (session) => {
      const [from, to] = await session.find(Order, {
        relations: { lines: true },
        order: { id: 'ASC', lines: { item: 'ASC' } },
      });
      const [, putBack, moved] = from.lines.splice(0);
      from.lines.push(putBack);
      to.lines.push(moved);
    });
    expect(writes.sort()).toEqual(['delete Line', 'update Line order']);
    expect(await db.find(Line, { where: { order: { id: other.id } } })).toMatchObject([
      { id: order.lines[2].id },
    ]);
    expect((await stored(order)).lines).toEqual(['b']);
  });

  test('without orphan removal unlinks what is dropped, and links what is added', async () => {
    await db.run(async (session) => {
      const customer = await session.get(Customer, ann.id, { relations: { orders: true } });
      customer.orders = [{ id: other.id }];
    });
    expect([(await stored(order)).customerId, (await stored(other)).customerId]).toEqual([null, ann.id]);
  });

  test('of many-to-many writes only the links that differ, each once, from either side', async () => {
    const writes = await db.writes(async (session) => {
      const found = await session.get(Order, other.id, { relations: { tags: true } });
      const red = await session.get(Tag, 'red', { relations: { orders: true } });
      red.orders = [found];
      found.tags.push(red, Object.assign(new Tag(), { name: 'green', weight: 2 }));
    });
    expect(writes).toEqual([
      'delete purchase_tags_tag',
      'insert Tag',
      'insert purchase_tags_tag',
      'insert purchase_tags_tag',
    ]);
    expect([(await stored(order)).tags, (await stored(other)).tags]).toEqual([['blue'], ['green', 'red']]);
  });

  test('is seen by a query on the table of its members', () =>
    db.run(async (session) => {
      (await session.get(Order, order.id, { relations: { lines: true } })).lines.push({ item: 'd' });
      expect(await session.count(Line)).toBe(4);
    }));

  test('is loaded by a paged, partial select, and the version with it', () =>
    db.run(async (session) => {
      const select = { id: true, lines: { item: true } } as never;
      const found = await session.findOne(Order, {
        select,
        relations: { lines: true },
        where: { id: order.id },
      });
      expect([found.lines.length, found.version]).toEqual([3, 1]);
    }));

  test('gets back an orphan that a flush deleted on its way there', async () => {
    await db.run(async (session) => {
      const line = (await session.get(Order, order.id, { relations: { lines: true } })).lines.pop();
      const to = await session.findOne(Order, { where: { id: other.id }, relations: { lines: true } });
      to.lines.push(line);
    });
    expect([(await stored(order)).lines.length, (await stored(other)).lines.length]).toEqual([2, 1]);
  });

  test('that holds an edited copy of a managed member is an error, not a lost edit', async () => {
    const call = db.run(async (session) => {
      const { lines } = await session.get(Order, order.id, { relations: { lines: true } });
      lines[0] = { id: lines[0].id, item: 'edited' };
    });
    await expect(call).rejects.toThrow(/Order\.lines holds a copy of Line #\d+ with other values/);
  });

  test('is paged by its owners, not by joined rows', () =>
    db.run(async (session) => {
      const [found, ...rest] = await session.find(Order, {
        relations: { lines: true },
        order: { id: 'ASC' },
        take: 1,
      });
      expect([found.lines.length, rest, session.contains(found.lines[0])]).toEqual([3, [], true]);
    }));
});
