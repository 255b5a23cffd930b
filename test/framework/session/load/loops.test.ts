import { Like } from 'typeorm';
import { EntityStateError, TransactionEndedError } from '../../../../src/framework';
import { errorOf, fail, range } from '../../../support/helpers';
import { Customer, Line, Order, Tag, useShop } from '../entities';

const db = useShop();

let ids;

/** Seven orders of one customer, each with two lines. */
beforeEach(async () => {
  const orders = await db.run((session) => {
    const customer = session.persist(Customer, { name: 'Ann' });
    const linesOf = (n) => [{ item: `${n}a` }, { item: `${n}b` }];
    return range(7).map((n) => session.persist(Order, { title: `o${n}`, customer, lines: linesOf(n) }));
  });
  ids = orders.map(({ id }) => id);
});

const itemsOf = (lines) => lines.map(({ item }) => item).sort();

async function each(iterable, work?) {
  const seen = [];
  for await (const item of iterable) {
    seen.push(item);
    await work?.(item);
  }
  return seen;
}

describe('load of an array', () => {
  test('gives the values in the order of the objects, with one statement for a relation', async () => {
    const trace = await db.trace(async (session) => {
      const [a, b] = await session.find(Order, { order: { id: 'ASC' } });
      const fresh = new Order();
      const values = await session.withoutAutoFlush(() =>
        session.load([b, session.persist(fresh), a, b], 'lines'),
      );
      expect(values.map(itemsOf)).toEqual([['1a', '1b'], [], ['0a', '0b'], ['1a', '1b']]);
      expect(values[0]).toBe(b.lines);
      expect(await session.load([a, b], 'customer')).toEqual([a.customer, b.customer]);
      expect([a.customer.name, await session.load([], 'lines')]).toEqual(['Ann', []]);
      session.detach(fresh);
    });
    expect(trace).toHaveStatements(['SELECT', 'SELECT', 'SELECT']);
  });

  test('loads nothing if one object is not managed', () =>
    db.run(async (session) => {
      const order = await session.get(Order, ids[0]);
      await expect(session.load([order, { id: ids[1] }], 'lines')).rejects.toThrow(EntityStateError);
      expect(order.lines).toBeUndefined();
    }));

  test('takes more objects than a statement has room for', () =>
    db.run(async (session) => {
      const tags = range(10_050).map((n) => session.persist(Tag, { name: `t${n}` }));
      (await session.get(Order, ids[0])).tags = [tags[0], tags.at(-1)];
      await session.flush();
      const orders = await session.load(tags, 'orders');
      expect([orders[0].length, orders.at(-1).length, orders.flat().length]).toEqual([1, 1, 2]);
    }));
});

describe('calls that start together', () => {
  test('share a statement for each entity and relation, however many promises lie between them', async () => {
    const trace = await db.trace(async (session) => {
      const resolve = async (id, depth) => {
        for (let hops = depth * 5; hops > 0; hops--) await Promise.resolve();
        const order = await db.run(() => session.get(Order, String(id)));
        const [lines, customer] = await Promise.all([
          session.load(order, 'lines'),
          session.load(order, 'customer'),
        ]);
        return `${customer.name} ${itemsOf(lines).join()}`;
      };
      expect(await Promise.all(ids.map(resolve))).toEqual(range(7).map((n) => `Ann ${n}a,${n}b`));
    });
    expect(trace).toHaveStatements(['SELECT', 'SELECT', 'SELECT']);
  });

  test('each get their own result or error', () =>
    db.run(async (session) => {
      const gets = [ids[1], 987654, undefined, ids[1]].map((id) => session.get(Order, id));
      const [first, missing, refused, again] = (await Promise.allSettled(gets)) as any[];
      expect([first.value.title, missing.value, refused.reason.constructor]).toEqual([
        'o1',
        null,
        EntityStateError,
      ]);
      expect(again.value).toBe(first.value);
    }));

  test('are not refused for a key of the wrong type among them', async () => {
    const work = async (session) => {
      const [a, , b] = (await Promise.allSettled(
        [ids[0], 'x', ids[1]].map((id) => session.get(Order, id)),
      )) as any[];
      expect([a.value.title, b.value.title]).toEqual(['o0', 'o1']);
      db.transactions.setRollbackOnly();
    };
    await db.run(work);
  });

  test('share one flush, which does not serve a call that must not flush', async () => {
    const trace = await db.trace(async (session) => {
      const [a, b, c] = await session.find(Order, { order: { id: 'ASC' } });
      session.persist(Line, { item: 'new', order: b });
      const lists = await Promise.all([
        session.withoutAutoFlush(() => session.load(a, 'lines')),
        session.load(b, 'lines'),
        session.load(c, 'lines'),
      ]);
      expect(lists.map(({ length }) => length)).toEqual([2, 3, 2]);
    });
    expect(trace).toHaveStatements(['SELECT', 'SELECT', 'INSERT', 'SELECT']);
  });

  test('never merge a locking load', async () => {
    const lock = { mode: 'pessimistic_write' } as const;
    const trace = await db.trace((session) =>
      Promise.all(ids.slice(0, 3).map((id) => session.get(Order, id, { lock }))),
    );
    expect(trace).toHaveStatements(['SELECT', 'SELECT', 'SELECT']);
  });

  test('keep a link that another branch sets meanwhile', () =>
    db.run(async (session) => {
      const order = await session.get(Order, ids[0]);
      const loading = session.load(order, 'customer');
      const bob = (order.customer = session.persist(Customer, { name: 'Bob' }));
      expect([await loading, order.customer]).toEqual([bob, bob]);
    }));
});

describe('iterate', () => {
  test('skips no row when the loop changes what it matches, and lets go of what it has written', () =>
    db.run(async (session) => {
      const before = await session.get(Order, ids[1]);
      const walk = session.iterate(Order, { where: [{ title: Like('o%') }, { title: 'x' }], batchSize: 2 });
      const seen = await each(walk, (order) => (order.title = 'done'));
      expect(seen.map(({ id }) => id)).toEqual(ids);
      expect(seen.filter((order) => session.contains(order))).toEqual([before, seen[6]]);
      expect(await session.countBy(Order, { title: 'done', version: 2 })).toBe(7);
    }));

  test('brings whole collections, and keeps those of an object that was managed before', () =>
    db.run(async (session) => {
      const before = await session.get(Order, ids[0]);
      const options = { where: { lines: { item: Like('%a') } }, relations: { lines: true }, batchSize: 3 };
      const seen = await each(session.iterate(Order, options), (order) => order.lines.pop());
      expect([seen.length, await session.count(Line)]).toEqual([7, 7]);
      expect([before, seen[1]].map(({ lines }) => session.contains(lines[0]))).toEqual([true, false]);
    }));

  test('keeps the changes that it may not flush', async () => {
    await db.run({ flushMode: 'commit' }, async (session) => {
      const seen = await each(
        session.iterate(Order, { relations: { lines: true }, batchSize: 2 }),
        (order) => {
          if (order.title === 'o0') order.lines.pop();
          if (order.title === 'o2') order.lines[0].item = 'edited';
          if (order.title === 'o3') session.remove(order);
        },
      );
      expect([await session.count(Line), session.contains(seen[1])]).toEqual([14, false]);
    });
    const items = await db.column(Line, 'item');
    expect([items.length, items.at(-1)]).toEqual([11, 'edited']);
  });

  test('lets go of what was pending once the loop has flushed it', () =>
    db.run({ flushMode: 'manual' }, async (session) => {
      const seen = await each(session.iterate(Order, { batchSize: 2 }), async (order) => {
        if (order.title === 'o0') order.remark = 'seen';
        if (order.title === 'o4') await session.flush();
      });
      expect(session.contains(seen[0])).toBe(false);
    }));

  test('yields managed objects after the loop has cleared the session', async () => {
    await db.run((session) =>
      each(session.iterate(Order), async (order) => {
        order.remark = 'seen';
        await session.flush();
        session.clear();
      }),
    );
    expect(await db.column(Order, 'remark')).toEqual(range(7).map(() => 'seen'));
  });

  test('is undone by a rollback, on the objects that it has let go of too', async () => {
    const seen = [];
    const work = async (session) => {
      await each(session.iterate(Order, { batchSize: 2 }), (order) =>
        seen.push(Object.assign(order, { title: 'x' })),
      );
      fail();
    };
    await errorOf(db.run(work));
    expect([seen[0].version, await db.column(Order, 'version')]).toEqual([1, range(7).map(() => 1)]);
  });

  test('refuses options that it cannot honour, and ends with its transaction', async () => {
    const walk = await db.run(async (session) => {
      await expect(each(session.iterate(Order, { batchSize: 0 }))).rejects.toThrow('batchSize is 0');
      await expect(each(session.iterate(Order, { take: 3 } as never))).rejects.toThrow('`take`');
      const started = db.transactions.repository(Order).iterate();
      await started.next();
      return started;
    });
    await expect(walk.next()).rejects.toThrow(TransactionEndedError);
  });
});
