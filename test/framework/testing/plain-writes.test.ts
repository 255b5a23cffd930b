import { In, LessThan } from 'typeorm';
import { renderTimeline } from '../../../src/framework';
import { record } from '../../../src/framework/testing';
import { isMariadb, isPostgres, isSqlite, testIf } from '../../support/database';
import { fail, Failure } from '../../support/helpers';
import { CardPayment, Maker, Order, Payment, Product, Shelf, Tag, useStore } from './store';

const db = useStore();
const { of, sql } = db;
const traceOf = (work) => record(db.transactions, work);

function expectUndecided(trace, pattern, why) {
  expect(() => expect(trace).toHaveWritten(pattern)).toThrow(why);
  expect(() => expect(trace).not.toHaveWritten(pattern)).toThrow(why);
}

describe.each([
  ['in a transaction', (work) => db.run(work)],
  ['outside any', (work) => work()],
])('%s', (_, run) => {
  test('a repository is seen with entity, id and values as the entity holds them', async () => {
    const soldAt = new Date('2024-05-06T07:08:09Z');
    const values = {
      name: "Tom's",
      isListed: false,
      details: { size: [1, 2] },
      soldAt,
      weight: 1.5,
      price: 9.5,
    };
    const fields = Object.fromEntries(Object.entries(values).map(([name, to]) => [name, { to }]));
    const trace = await traceOf(() =>
      run(async () => {
        await of(Product).save({ id: 3, ...values });
        await of(Product).update(1, values);
        await of(Product).softDelete(2);
        await of(Product).remove(await of(Product).findOneBy({ id: 3 }));
      }),
    );
    expect(trace).toHaveWritten({ operation: 'insert', entity: Product, id: 3, fields });
    expect(trace).toHaveWritten({ operation: 'update', entity: 'Product', id: 1, fields });
    expect(trace).toHaveWritten({ id: 1, fields: { price: { to: '9.5' } } });
    expect(trace).toHaveWritten({ operation: 'update', id: 2, fields: { deletedAt: {} } });
    expect(trace).toHaveWritten({ operation: 'delete', entity: 'products', id: 3 });
    expect(trace).toHaveWritten({ entity: Product, times: 4 });
    expect(trace).not.toHaveWritten({ id: 1, fields: { stock: {} } });
    expect(trace).not.toHaveWritten({ id: 1, fields: { weight: { to: 1500 } } });
    expect(trace).not.toHaveWritten({ entity: Order });
  });

  test('each row that a statement names is one write', async () => {
    const trace = await traceOf(() =>
      run(async () => {
        await of(Shelf).insert([1, 2, 3].map((level) => ({ aisle: 7, level, label: `7/${level}` })));
        await of(Shelf).delete({ aisle: 7, level: In([1, 2]) });
        await of(Product).createQueryBuilder().update().set({ stock: 0 }).whereInIds([1, 2]).execute();
        await of(Tag).insert({ code: 'new' });
        await of(Product).createQueryBuilder().relation('tags').of(1).add('new');
        await of(Order).insert({ productId: 2, quantity: 1 });
      }),
    );
    expect(trace).toHaveWritten({ operation: 'insert', entity: Shelf, times: 3 });
    expect(trace).toHaveWritten({ id: { aisle: 7, level: 3 }, fields: { label: { to: '7/3' } } });
    expect(trace).not.toHaveWritten({ operation: 'delete', id: { level: 3 } });
    expect(trace).toHaveWritten({ entity: Product, fields: { stock: { to: 0 } }, times: 2 });
    expect(trace).toHaveWritten({ entity: Tag, id: 'new' });
    expect(trace).toHaveWritten({ operation: 'insert', entity: 'product_tags' });
    expect(trace).toHaveWritten({ entity: Order, fields: { product: { to: 2 }, productId: { to: 2 } } });
  });

  test('a failure shows plain statements as entity, values and line', async () => {
    const trace = await traceOf(() =>
      run(async () => {
        await of(Product).findOneBy({ id: 1 });
        await of(Order).countBy({ quantity: 3, product: { name: 'kettle' } });
        await Promise.all([of(Product).decrement({ id: 1 }, 'stock', 2)]);
        await of(Order).save({ productId: 1, quantity: 2 });
      }),
    );
    const timeline = renderTimeline(trace.events, { values: true });
    expect(timeline).toMatch(/SELECT Product where .*id = 1.* {2}at plain-writes\.test\.ts:\d+$/m);
    expect(timeline).toContain("SELECT Order where quantity = 3 AND product.Display Name = 'kettle'");
    expect(timeline).toMatch(/UPDATE Product #1 {2}stock = in_stock - 2 {2}at plain-writes\.test\.ts:\d+$/m);
    expect(timeline).toMatch(/INSERT new Order {2}product 1, quantity 2 {2}at plain-writes\.test\.ts:\d+$/m);
    expect(() => expect(trace).not.toHaveWritten()).toThrow(timeline);
  });
});

test('what a statement does not reveal fails the matcher, negated or not', async () => {
  const trace = await traceOf(async () => {
    await of(Product).increment({ stock: LessThan(9) }, 'stock', 1);
    await of(Order).insert({ quantity: 1 });
    await of(Shelf).upsert({ aisle: 1, level: 1, label: 'top' }, ['aisle', 'level']);
    await of(CardPayment).insert({ id: 1, amount: 5 });
    await sql('DELETE FROM payments WHERE id = 1');
  });
  expectUndecided(trace, { entity: Product, id: 1 }, /Cannot tell.*does not name its rows by their keys/);
  expectUndecided(trace, { entity: Order, id: 1 }, /does not name its rows/);
  expectUndecided(
    trace,
    { fields: { stock: { to: 6 } }, entity: Product },
    /works out the value of in_stock \+ 1/,
  );
  expectUndecided(trace, { fields: { stock: { from: 5 } }, entity: Product }, /what a field held before/);
  expectUndecided(trace, { entity: Shelf, operation: 'update' }, /what an upsert does/);
  expectUndecided(trace, { entity: Payment, operation: 'delete' }, /share a table/);
  expect(trace).toHaveWritten({ entity: CardPayment, operation: 'insert' });
  expect(trace).not.toHaveWritten({ entity: Product, operation: 'delete', id: 1 });
});

test('raw SQL is read past comments, quotes, strings and subqueries', async () => {
  const trace = await traceOf(async () => {
    await sql(
      `/* DELETE FROM shelves */ update "products" -- WHERE id = 9
       set "Display Name" = 'it''s, WHERE id = 8', in_stock = ? where (id = ? or id = 2) and in_stock > (select count(*) from tags)`,
      4,
      1,
    );
    await sql(`INSERT INTO "order" (quantity) SELECT in_stock FROM products`);
    await sql(`WITH few AS (SELECT 'DELETE FROM tags' AS text) SELECT * FROM few`);
    await sql('INSERT INTO tags (code) VALUES (NULL)').catch(() => undefined);
  });
  const fields = { name: { to: "it's, WHERE id = 8" }, stock: { to: 4 } };
  for (const id of [1, 2]) expect(trace).toHaveWritten({ entity: Product, id, fields });
  expect(trace).toHaveWritten({ entity: Product, times: 2 });
  expect(trace).toHaveWritten({ operation: 'insert', entity: Order });
  expect(trace).toHaveWritten({ times: 3 });
  expectUndecided(trace, { entity: Order, fields: { quantity: {} } }, /does not list its columns/);
});

test('each row of a batch has the value that its CASE picks, where its key decides that', async () => {
  const trace = await traceOf(() =>
    sql(`UPDATE products SET in_stock = CASE WHEN id = 1 THEN 10 WHEN id = 2 THEN 20 END,
         price = CASE WHEN in_stock = 0 THEN 1 WHEN id = 2 THEN 2 ELSE 3 END WHERE id IN (1, 2)`),
  );
  expect(trace).toHaveWritten({ id: 2, fields: { stock: { to: 20 } } });
  expect(trace).not.toHaveWritten({ id: 1, fields: { stock: { to: 20 } } });
  expectUndecided(trace, { id: 2, fields: { price: { to: 2 } } }, /works out the value/);
});

test('a value that refers to itself is stored as without a trace, and the events survive JSON', async () => {
  const trace = await traceOf(() =>
    db.run(async (session) => {
      (await session.get(Product, 1)).maker = new Maker('north');
      await of(Product).update(2, { maker: new Maker('south') });
    }),
  );
  expect((await db.column(Product, 'maker')).map(({ name }) => name)).toEqual(['north', 'south']);
  expect(JSON.parse(JSON.stringify(trace.events))).toEqual(trace.events);
  expect(trace).toHaveWritten({ fields: { maker: { to: { self: '<circular>' } } }, times: 2 });
});

test('a table that no entity maps goes by its name', async () => {
  await sql('CREATE TABLE audit_log (id integer, what varchar(20))');
  const trace = await traceOf(() => sql('INSERT INTO audit_log (id, what) VALUES (1, ?)', 'login'));
  await sql('DROP TABLE audit_log');
  expect(trace).toHaveWritten({
    operation: 'insert',
    entity: 'audit_log',
    fields: { what: { to: 'login' } },
  });
});

testIf(!isMariadb)('a write behind WITH is seen, with or without a pattern', async () => {
  const trace = await traceOf(() =>
    sql(`WITH low AS (SELECT id FROM products) UPDATE products AS p
         SET "isListed" = in_stock IS DISTINCT FROM 0, in_stock = 3 WHERE id IN (SELECT id FROM low)`),
  );
  expect(trace).toHaveWritten();
  expect(trace).toHaveWritten({ operation: 'update', entity: Product, fields: { stock: { to: 3 } } });
});

testIf(isPostgres)("PostgreSQL's writing CTEs, arrays, MERGE and DO are read", async () => {
  const trace = await traceOf(async () => {
    await sql(`WITH gone AS (DELETE FROM public.products WHERE id = 2 RETURNING id)
               INSERT INTO shelves (label, aisle, level) VALUES (ARRAY[1, 2]::text, 3, 4)`);
    await sql(
      `MERGE INTO tags USING (SELECT $$a$$ AS code) s ON false WHEN NOT MATCHED THEN INSERT VALUES (s.code)`,
    );
  });
  expect(trace).toHaveWritten({ operation: 'delete', entity: Product, id: 2 });
  expect(trace).toHaveWritten({ entity: Shelf, id: { aisle: 3, level: 4 } });
  expect(trace).toHaveWritten({ operation: 'insert', entity: Tag });
  const block = await traceOf(() => sql('DO $$ BEGIN DELETE FROM tags; END $$'));
  expectUndecided(block, { entity: Tag }, /which tables it writes to/);
  expectUndecided(block, undefined, /which operation/);
});

testIf(isMariadb)("MySQL's joined writes and expanding parameters are read", async () => {
  const trace = await traceOf(async () => {
    await sql('# restock\nUPDATE "order" o JOIN products AS p ON p.id = o.productId SET p.in_stock = 1');
    await sql('DELETE o FROM products p LEFT JOIN "order" o ON p.id = o.productId');
    await sql('DELETE FROM ?? WHERE code IN (?)', 'tags', ['a', 'b']);
  });
  expect(trace).toHaveWritten({ operation: 'update', entity: Product });
  expect(trace).toHaveWritten({ operation: 'delete', entity: Order });
  expect(trace).not.toHaveWritten({ operation: 'update', entity: Order });
  expectUndecided(trace, { entity: Tag, id: 'a' }, /does not name its rows/);
});

test("statements outside any transaction are autocommit events, and TypeORM's own transactions have their ends", async () => {
  const trace = await traceOf(async () => {
    await sql('DELETE FROM tags');
    await db.dataSource.transaction((manager) => manager.delete(Product, 1));
    await db.dataSource.transaction((manager) => manager.delete(Product, 2).then(fail)).catch(() => Failure);
  });
  expect(trace.events.map(({ type }) => type).join(' ')).toBe(
    'autocommit begin statement commit begin statement rollback',
  );
  expect(String(trace)).toMatch(/^AUTOCOMMIT {2}DELETE FROM tags\nBEGIN/);
});

testIf(!isSqlite)('so has one that is begun with raw SQL', async () => {
  const runner = db.dataSource.createQueryRunner();
  const trace = await traceOf(async () => {
    for (const text of ['begin', 'DELETE FROM tags', 'COMMIT;', 'DELETE FROM tags']) await runner.query(text);
  }).finally(() => runner.release());
  expect(trace.events.map(({ type }) => type)).toEqual(['begin', 'statement', 'commit', 'autocommit']);
});
