import { OptimisticLockError } from '../../../../src/framework';
import { Customer, Line, Order, Profile, Tag } from '../entities';
import { useOrders } from '../orders';

const db = useOrders();
const { stored } = db;

let ann, order, other;

beforeEach(() => void ({ ann, order, other } = db.rows));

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

  test('link a detached object with an assigned key, and do not insert it again', async () => {
    const tags = await db.find(Tag);
    expect(await db.writes((session) => session.persist(Order, { title: 'new', tags }))).not.toContain(
      'insert Tag',
    );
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

  test('finds a row whose key is given through its relation', async () => {
    for (const motto of ['first', 'second'])
      await db.run((session) => session.merge(Profile, { customer: { id: ann.id }, motto }));
    expect(await db.column(Profile, 'motto')).toEqual(['second']);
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
