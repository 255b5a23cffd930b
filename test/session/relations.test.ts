import { FlushError, OptimisticLockError } from '../../src/framework';
import { record } from '../../src/framework/testing';
import { Customer, Line, Order, Profile, Tag, useShop } from './entities';

const db = useShop();

let ann, bob, order, other;

beforeEach(async () => {
  [ann, bob] = await db.save(Customer, [{ name: 'Ann' }, { name: 'Bob' }]);
  const lines = ['a', 'b', 'c'].map((item) => ({ item }));
  order = await db.save(Order, {
    title: 'first',
    customer: ann,
    lines,
    tags: [{ name: 'red' }, { name: 'blue' }],
  });
  other = await db.save(Order, { title: 'other' });
});

async function stored({ id }) {
  const [found] = await db.find(Order, { where: { id }, relations: { lines: true, tags: true } });
  return {
    ...found,
    lines: found.lines.map(({ item }) => item).sort(),
    tags: found.tags.map(({ name }) => name).sort(),
  };
}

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

describe('cascades', () => {
  test('persist a graph, also to a key that is a foreign key', async () => {
    const customer = await db.run((session) => {
      const created = session.persist(Customer, { name: 'Cy', profile: { motto: 'onward' } });
      session.persist(Order, {
        title: 'new',
        customer: created,
        lines: [{ item: 'x' }],
        tags: [{ name: 'red' }],
      });
      return created;
    });
    expect(customer.profile).toEqual(
      Object.assign(new Profile(), { customerId: customer.id, motto: 'onward' }),
    );
    const [created] = await db.find(Order, { where: { customerId: customer.id } });
    expect(await stored(created)).toMatchObject({ lines: ['x'], tags: ['red'] });
  });

  test('remove members that were never loaded, and many-to-many links, but not their targets', async () => {
    await db.run(async (session) => {
      session.remove(await session.get(Tag, 'red'));
      await session.flush();
      session.remove(await session.get(Order, order.id));
    });
    expect([await db.find(Line), await db.column(Tag, 'name'), await db.column(Order, 'title')]).toEqual([
      [],
      ['blue'],
      ['other'],
    ]);
  });

  test('spare the children that move to a new parent while the old one is removed', async () => {
    await db.run(async (session) => {
      const old = await session.get(Order, order.id, { relations: { lines: true } });
      const parent = session.persist(Order, { title: 'new' });
      for (const line of old.lines) line.order = parent;
      session.remove(old);
    });
    expect(await db.find(Line, { where: { order: { title: 'new' } } })).toHaveLength(3);
  });
});

describe('merge', () => {
  const detached = async () =>
    (
      await db.find(Order, {
        where: { id: order.id },
        relations: { lines: true, tags: true, customer: true },
        order: { lines: { item: 'ASC' } },
      })
    )[0];

  test('stores an edited, a new and a dropped line once each, and leaves the copy alone', async () => {
    const copy = await detached();
    copy.lines[0].item = 'edited';
    copy.lines[2] = { item: 'new' };
    copy.customer.name = 'no cascade reaches this';
    const writes = await db.writes(async (session) =>
      expect(await session.merge(Order, copy)).not.toBe(copy),
    );
    expect(writes.sort()).toEqual(['delete Line', 'insert Line', 'update Line item']);
    expect([(await stored(order)).lines, copy.lines[2]]).toEqual([['b', 'edited', 'new'], { item: 'new' }]);
  });

  test('of an unchanged copy writes nothing', async () => {
    const copy = await detached();
    expect(await db.writes((session) => session.merge(Order, JSON.parse(JSON.stringify(copy))))).toEqual([]);
  });

  test('of a stale copy, or of one whose row is gone, is a conflict', async () => {
    const copy = await detached();
    await db.run((session) => session.merge(Order, { id: order.id, title: 'second' }));
    await expect(db.run((session) => session.merge(Order, copy))).rejects.toThrow(OptimisticLockError);
    await db.dataSource.manager.delete(Order, other.id);
    await expect(db.run((session) => session.merge(Order, other))).rejects.toThrow(OptimisticLockError);
  });

  test('of values with no key, or with an assigned key that has no row, inserts', async () => {
    const writes = await db.writes(async (session) => {
      await session.merge(Customer, { name: 'Cy' });
      await session.merge(Tag, { name: 'green' });
    });
    expect(writes).toEqual(['insert Customer', 'insert Tag']);
  });
});

test('softRemove sets the delete date and hides the row, and clearing the date recovers it', async () => {
  await db.run(async (session) => {
    session.softRemove(await session.get(Order, other.id));
    expect([await session.get(Order, other.id), await session.count(Order)]).toEqual([null, 1]);
  });
  await db.run(async (session) => {
    const found = await session.findOne(Order, { where: { id: other.id }, withDeleted: true });
    expect([found.deletedAt.getFullYear(), found.version]).toEqual([new Date().getFullYear(), 2]);
    found.deletedAt = null;
  });
  expect(await db.find(Order)).toHaveLength(2);
});
