import { DataSource, EntitySchema } from 'typeorm';
import { TransactionManager } from '../../../src/framework';
import { emptyDatabase, isPostgres } from '../../support/database';

const item = (name, schema) =>
  new EntitySchema<any>({
    name,
    tableName: isPostgres ? 'item' : name,
    schema,
    columns: { id: { type: Number, primary: true }, order: { type: Number } },
  });

test('tables are told apart by their schema, and a prefix and reserved words are escaped', async () => {
  const { options, drop } = await emptyDatabase();
  const dataSource = new DataSource({
    ...options,
    entityPrefix: 'my-',
    entities: [item('a', 'First'), item('b', 'second')],
  } as never);
  await dataSource.initialize();
  const transactions = new TransactionManager(dataSource);
  try {
    if (isPostgres) await dataSource.query('CREATE SCHEMA "First"; CREATE SCHEMA second');
    await dataSource.synchronize();
    await transactions.run(async (session) => {
      const items = [1, 2].map((id) => session.persist('a', { id, order: 1 }));
      expect(await session.createQueryBuilder('b', 'b').getCount()).toBe(0);
      expect(session.pendingChanges()).toHaveLength(2);
      expect(await session.createQueryBuilder('a', 'a').getCount()).toBe(2);
      for (const each of items) each.order = 2;
    });
    expect(await dataSource.manager.countBy('a', { order: 2 })).toBe(2);
  } finally {
    await transactions.close();
    await dataSource.destroy().finally(drop);
  }
});
