import type { DataSource, Driver, EntityMetadata } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import { messageOf } from '../../errors';
import { type Connection, driverErrorOf } from '../connection';
import type { Database } from '../database';
import { vendorOf } from '../dialects/vendor';
import { INTEGER_TYPE } from '../mapping/codec';
import { familiesOf } from './key-families';
import type { Ask, KeyRule, Survey } from './key-rule';
import { surveyMysql } from './mysql-keys';
import { surveyPostgres } from './postgres-keys';
import { surveySqlite } from './sqlite-keys';

const learned = new WeakSet<readonly EntityMetadata[]>();

/**
 * Asks the database how it compares keys, ahead of the first transaction: `persist` cannot wait for an answer, and
 * the rules must not change under a session. Nothing if there is nothing to wait for.
 */
export function learnKeys(database: Database, connection: Connection): Promise<void> | undefined {
  return learned.has(database.dataSource.entityMetadatas) ? undefined : learn(database, connection);
}

async function learn({ dataSource, dialect }: Database, connection: Connection): Promise<void> {
  const { entityMetadatas, driver, logger } = dataSource;
  const families = [...new Set(familiesOf(entityMetadatas).values())].filter(({ keys }) =>
    keys.every((key) => mayHaveRule(key, driver)),
  );
  const columns = families.flatMap(({ keys }) => keys);
  const ask: Ask = async (sql, parameters) => (await connection.send({ sql, parameters })).records;
  let rules: KeyRule[] = [];
  try {
    if (columns.length > 0) rules = await surveyOf(dataSource)(ask, columns);
  } catch (error) {
    // Only a server that answers, and will not tell, is taken at its word. Otherwise the next transaction asks again.
    if (dialect.isTransient(driverErrorOf(error) ?? {})) throw error;
    await ask('SELECT 1').catch(() => {
      connection.distrust();
      throw error;
    });
    logger.log(
      'warn',
      `Flushpoint compares keys exactly, as it cannot read their types: ${messageOf(error)}`,
    );
  }

  // Another transaction may have asked at the same time, and be under way by now.
  if (learned.has(entityMetadatas)) return;
  learned.add(entityMetadatas);
  for (const { keys, rule } of families) {
    const [first, ...others] = rules.splice(0, keys.length);
    rule.stored = first?.stored;
    // A table with a stricter collation than its parent's may hold both spellings.
    if (others.every(({ fold }) => fold === first?.fold)) rule.fold = first?.fold;
  }
}

function mayHaveRule(column: ColumnMetadata, driver: Driver): boolean {
  const isUuid = column.type === 'uuid' || column.generationStrategy === 'uuid';
  return !isUuid && !column.isArray && !INTEGER_TYPE.test(driver.normalizeType(column));
}

function surveyOf({ options }: DataSource): Survey {
  return { sqlite: surveySqlite, postgres: surveyPostgres, mysql: surveyMysql }[vendorOf(options)];
}
