import type { Fold, KeyRule, Survey } from './key-rule';
import { foldOfCollation } from './mysql-collation';
import { storedFormOf } from './stored-forms';

const COLUMN = `
  SELECT ? AS place, CONVERT(COLUMN_TYPE USING utf8mb4) AS type, CHARACTER_SET_NAME AS charset, COLLATION_NAME AS rules
  FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = COALESCE(?, DATABASE()) AND TABLE_NAME = ? AND COLUMN_NAME = ?`;

/** MySQL rounds a fraction of a second and MariaDB cuts it off, unless `sql_mode` says otherwise. */
const ROUNDING = "SELECT SECOND(CAST('2001-01-01 00:00:00.9' AS DATETIME)) AS rounds";

export const surveyMysql: Survey = async (ask, columns) => {
  const found = (await ask(
    columns.map(() => COLUMN).join(' UNION ALL '),
    columns.flatMap(({ entityMetadata: { database, tableName }, databaseName }, place) => [
      place,
      database ?? null,
      tableName,
      databaseName,
    ]),
  )) as { place: number | string; type: string; charset: string; rules: string | null }[];
  const [time] = await ask(ROUNDING);
  const round = Number(time?.rounds) === 1 ? Math.round : Math.floor;

  const rules = columns.map((): KeyRule => ({}));
  const folds = new Map<string | null, Fold | undefined>([[null, undefined]]);
  for (const { place, type, charset, rules: collation } of found) {
    if (collation && !folds.has(collation))
      folds.set(collation, await foldOfCollation(ask, charset, collation));
    rules[Number(place)] = { stored: storedFormOf(type, round), fold: folds.get(collation) };
  }
  return rules;
};
