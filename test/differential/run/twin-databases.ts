import * as typeorm from 'typeorm';
import { emptyDatabase, isPostgres, isRealMysql, setUp } from '../../support/database';
import { sourceOf } from '../generate/entity-source';
import { evaluate } from '../generate/evaluate';
import { type Mapping, relationsOf } from '../generate/mapping';

const DECORATORS = Object.fromEntries(Object.entries(typeorm).filter(([name]) => /^[A-Z]/.test(name)));
const isMariadbAsMysql = setUp === 'mysql' && !isRealMysql;

/** One of the twin databases, with the tables and classes of one mapping. */
export interface Store {
  mapping: Mapping;
  dataSource: typeorm.DataSource;
  classes: Record<string, any>;
  /** What the listeners and subscribers were told. */
  heard: { by: string; event: string; label?: string }[];
}

export async function createTwinDatabases() {
  const databases = [await emptyDatabase(), await emptyDatabase()];
  for (const { options } of isPostgres ? databases : []) {
    const dataSource = await new typeorm.DataSource(options as never).initialize();
    await dataSource.query(
      `CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`,
    );
    await dataSource.destroy();
  }
  return {
    async withMapping(mapping: Mapping, work: (plain: Store, managed: Store) => Promise<void>) {
      const stores: Store[] = [];
      try {
        stores.push(await openStore(mapping, sourceOf(withoutLazyLinks(mapping)), databases[0].options));
        stores.push(await openStore(mapping, sourceOf(mapping), databases[1].options));
        await work(stores[0], stores[1]);
      } finally {
        for (const { dataSource } of stores) await dataSource.destroy();
        // Decorators register for good, and every new data source reads through all that they have registered.
        for (const list of Object.values(typeorm.getMetadataArgsStorage())) list.length = 0;
      }
    },
    drop: () => Promise.all(databases.map(({ drop }) => drop())),
  };
}

/** save() reads the promise of a lazy link as if it were the target, and so starts queries that nobody awaits. */
function withoutLazyLinks(mapping: Mapping): Mapping {
  const copy = structuredClone(mapping);
  for (const { owning } of relationsOf(copy))
    if (!owning.isMany && owning.loading === 'lazy') owning.loading = undefined;
  return copy;
}

/** Each twin gets classes of its own, since TypeORM ties a class's lazy relations to one data source. */
async function openStore(mapping: Mapping, source: string, connection): Promise<Store> {
  const heard: Store['heard'] = [];
  const hear = (by, event, entity) => void heard.push({ by, event, label: entity?.label });
  const classes = evaluate(source, { ...DECORATORS, hear });

  const options = { ...connection, entities: Object.values(classes) };
  const schema = { synchronize: true, dropSchema: true };
  // Not all of the DDL that TypeORM writes for MySQL is valid on MariaDB.
  if (isMariadbAsMysql)
    await (await new typeorm.DataSource({ ...options, ...schema, type: 'mariadb' }).initialize()).destroy();
  const dataSource = await new typeorm.DataSource({
    ...options,
    ...(!isMariadbAsMysql && schema),
  }).initialize();
  for (const name in classes)
    if (name.endsWith('Subscriber')) dataSource.subscribers.push(new classes[name]());
  return { mapping, dataSource, classes, heard };
}
