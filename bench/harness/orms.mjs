// Each of these opens a contender. `sql` and `close` are for the harness.
import { load } from './build.mjs';
import { databaseOf } from './databases.mjs';

/** `entities` are options for EntitySchema. */
export async function openTypeorm(url, entities) {
  load('reflect-metadata');
  const { DataSource, EntitySchema } = load('typeorm');
  const dataSource = await new DataSource({
    ...(url ? { type: databaseOf(url), url } : { type: 'better-sqlite3', database: ':memory:' }),
    entities: entities.map((options) => new EntitySchema(options)),
  }).initialize();
  return { dataSource, sql: (text) => dataSource.query(text), close: () => dataSource.destroy() };
}

export async function openFlushpoint(url, entities) {
  const opened = await openTypeorm(url, entities);
  return { ...opened, transactions: new (load('flushpoint').TransactionManager)(opened.dataSource) };
}

export async function openMikroOrm(url, entities) {
  const { EntitySchema, FlushMode, MikroORM } = await import(
    url ? '@mikro-orm/postgresql' : '@mikro-orm/better-sqlite'
  );
  const orm = await MikroORM.init({
    ...(url ? { clientUrl: url } : { dbName: ':memory:' }),
    entities: entities.map((options) => new EntitySchema(options)),
    flushMode: FlushMode.AUTO,
  });
  return {
    inTransaction: (work) => orm.em.fork().transactional(work),
    sql: (text) => orm.em.getConnection().execute(text, [], text.startsWith('SELECT') ? 'all' : 'run'),
    close: () => orm.close(),
  };
}
