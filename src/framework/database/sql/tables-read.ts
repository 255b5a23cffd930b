import type { EntityMetadata } from 'typeorm';

const NAME = '(?:"(?:[^"]|"")+"|`(?:[^`]|``)+`)';
const SOURCE = new RegExp(`\\b(?:FROM|JOIN)\\b(?: (${NAME}(?:\\.${NAME})*) ${NAME}(\\s*,)?)?`, 'gi');

/** What TypeORM wraps a query in for `take` and for `exists`. */
const WRAPPERS = /FROM \((?=SELECT .*\) .distinctAlias.)|FROM \(SELECT 1 AS dummy_column\)/gs;

/**
 * The tables that a SELECT from TypeORM's query builder reads, or nothing if they cannot be known. The builder
 * writes each source as a quoted table and a quoted alias, so anything else after FROM or JOIN is somebody's text.
 */
export function tablesReadBy(sql: string, entities: readonly EntityMetadata[]): string[] | undefined {
  if (!/^(\/\*.*?\*\/ )?SELECT /s.test(sql)) return undefined;
  const tables = new Set<string>();
  for (const [, source, comma] of sql.replace(WRAPPERS, '').matchAll(SOURCE)) {
    const table = source?.replace(/["`]/g, '');
    const entity = entities.find(({ tablePath }) => tablePath === table);
    if (!entity || comma || entity.tableType === 'view') return undefined;
    tables.add(entity.tablePath);
  }
  return tables.size > 0 ? [...tables] : undefined;
}
