/** A benchmark without a URL runs on SQLite in memory. */
export const databaseOf = (url) => (!url ? 'sqlite' : url.startsWith('postgres') ? 'postgres' : 'mariadb');

/** What the tables' definitions need of each database. `series` is a table of the numbers `n` from 1 on. */
export const DIALECTS = {
  sqlite: {
    key: 'integer PRIMARY KEY AUTOINCREMENT',
    text: 'text',
    instant: 'datetime',
    json: 'text',
    analyse: 'ANALYZE',
    series: (last) =>
      `(WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${last}) SELECT n FROM s LIMIT ${last}) AS s`,
  },
  postgres: {
    key: 'serial PRIMARY KEY',
    text: 'text',
    instant: 'timestamp',
    json: 'jsonb',
    analyse: 'VACUUM ANALYZE',
    series: (last) => `generate_series(1, ${last}) AS s (n)`,
  },
  mariadb: {
    key: 'integer PRIMARY KEY AUTO_INCREMENT',
    text: 'varchar(255)',
    instant: 'datetime(3)',
    json: 'json',
    analyse: 'ANALYZE TABLE',
    series: (last) => `(SELECT seq AS n FROM seq_0_to_${last} WHERE seq > 0) AS s`,
  },
};
