import { EntityNotFoundError, In, Like } from 'typeorm';
import { EntityStateError, NoTransactionError, OptimisticLockError } from '../../../../src/framework';
import { errorOf } from '../../../support/helpers';
import { Customer, Order } from '../entities';
import { useOrders } from '../orders';

const db = useOrders();

const outcomeOf = (promise) =>
  promise.then(
    (value) => JSON.stringify(value),
    (error) => [error.constructor, error.message],
  );

test.each([
  ['findBy', { name: 'Ann' }],
  ['findBy', [{ name: 'Ann' }, { name: 'Nobody' }]],
  ['findOneBy', { name: Like('B%') }],
  ['findOneBy', { name: 'Nobody' }],
  ['findOneOrFail', { where: {}, order: { name: 'DESC' } }],
  ['findOneOrFail', { where: { name: 'Nobody' } }],
  ['findOneByOrFail', { orders: { title: 'first' } }],
  ['findOneByOrFail', { name: 'Nobody' }],
  ['findAndCount', { order: { name: 'ASC' }, take: 1 }],
  ['findAndCount', { order: { name: 'ASC' }, skip: 5, take: 1 }],
  ['findAndCountBy', { name: In(['Bob']) }],
  ['countBy', { name: 'Ann' }],
  ['countBy', { name: undefined }],
  ['existsBy', { name: 'Ann' }],
  ['existsBy', { name: 'Nobody' }],
])("%s(%j) answers as TypeORM's does, on the session and on a repository", async (call, argument) => {
  const expected = await outcomeOf(db.dataSource.manager[call](Customer, argument));
  const customers = db.transactions.repository(Customer);
  expect(await outcomeOf(db.run((session) => session[call](Customer, argument)))).toEqual(expected);
  expect(await outcomeOf(db.run(() => customers[call](argument)))).toEqual(expected);
});

test('every finder sees pending changes, and returns the managed object', () =>
  db.run(async (session) => {
    const ann = await session.getOrFail(Customer, db.rows.ann.id);
    const finders = [
      async (where) => (await session.findBy(Customer, where))[0],
      async (where) => (await session.findAndCountBy(Customer, where))[0][0],
      (where) => session.findOneByOrFail(Customer, where),
      (where) => session.findOneOrFail(Customer, { where }),
    ];
    for (const [index, find] of finders.entries()) {
      ann.city = `city ${index}`;
      expect(await find({ city: ann.city })).toBe(ann);
    }
  }));

test('getOrFail names the entity and the key, also for an object that was removed', () =>
  db.run(async (session) => {
    const error = await errorOf(session.getOrFail(Customer, 987654));
    expect(error).toBeInstanceOf(EntityNotFoundError);
    expect(error.message).toMatch(/Customer.*987654/s);
    session.remove(await session.getOrFail(Customer, db.rows.bob.id));
    await expect(session.getOrFail(Customer, db.rows.bob.id)).rejects.toThrow(EntityNotFoundError);
  }));

test('a single row is not picked without conditions', () =>
  db.run(async (session) => {
    await expect(session.findOneOrFail(Customer, {})).rejects.toThrow('without conditions');
    await expect(db.transactions.repository(Customer).findOne({})).rejects.toThrow('without conditions');
  }));

test('merge takes a detached instance alone, and checks its version', async () => {
  const detached = await db.run((session) => session.get(Order, db.rows.order.id));
  detached.title = 'merged';
  await db.run(async (session) => {
    const merged = await session.merge(detached);
    expect([merged === detached, session.contains(merged)]).toEqual([false, true]);
    await expect(session.merge({ id: 1 })).rejects.toThrow(EntityStateError);
  });
  expect(await db.column(Order, 'title')).toEqual(['merged', 'other']);
  await expect(db.run((session) => session.merge(detached))).rejects.toThrow(OptimisticLockError);
});

test('a repository that was made once works with the session of each call', async () => {
  const customers = db.transactions.repository(Customer);
  const first = await db.run(async () => {
    customers.persist({ name: 'Cy' });
    customers.remove(await customers.getOrFail(db.rows.bob.id));
    return await customers.merge({ id: db.rows.ann.id, city: 'Oslo' });
  });
  await db.run(async () => {
    const ann = await customers.createQueryBuilder().where('Customer.city IS NOT NULL').getOneOrFail();
    expect(ann).not.toBe(first);
    ann.name = 'Anna';
  });
  expect(await db.column(Customer, 'name')).toEqual(['Anna', 'Cy']);
  await expect(customers.find()).rejects.toThrow(NoTransactionError);
});
