import { type Fold, ignoreTrailingSpaces, type Survey } from './key-rule';

const FOLDS: Record<string, Fold> = {
  NOCASE: (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()),
  RTRIM: ignoreTrailingSpaces,
};

/** SQLite stores every value as it is given, and tells a column's collation only through its indexes. */
export const surveySqlite: Survey = async (ask, columns) => {
  const found = await ask(
    `SELECT lower(t.name || ' ' || c.name) AS place, upper(c.coll) AS name
     FROM sqlite_master t, pragma_index_list(t.name) i, pragma_index_xinfo(i.name) c
     WHERE t.type = 'table' AND i."unique" AND NOT i.partial AND c.key
     ORDER BY i.origin = 'pk', i.origin = 'u'`,
  );
  const collations = new Map(found.map(({ place, name }) => [place, name as string]));
  return columns.map(({ entityMetadata, databaseName }) => ({
    fold: FOLDS[collations.get(`${entityMetadata.tablePath} ${databaseName}`.toLowerCase()) ?? 'BINARY'],
  }));
};
