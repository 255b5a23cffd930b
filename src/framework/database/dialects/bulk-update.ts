/** An UPDATE of several rows in which each row has its own values. All names are escaped. */
export interface BulkUpdate {
  readonly table: string;
  readonly set: readonly string[];
  /** Assignments that are the same for every row. */
  readonly fixed: readonly string[];
  /** The columns that pick a row: its key, then its version. */
  readonly where: readonly string[];
  /** How many of those are the key. */
  readonly keyLength: number;
  readonly hint: string | undefined;
  readonly rowCount: number;
  /** Binds one value and returns its SQL. Columns are numbered through `set`, then `where`. */
  readonly bind: (row: number, column: number) => string;
}

/** `(a, b), (c, d)`: the rows of a bulk update as a VALUES list. */
export function valuesList({ set, where, rowCount, bind }: BulkUpdate): string {
  const width = set.length + where.length;
  let sql = '';
  for (let row = 0; row < rowCount; row++) {
    sql += row === 0 ? '(' : ', (';
    for (let column = 0; column < width; column++) sql += (column === 0 ? '' : ', ') + bind(row, column);
    sql += ')';
  }
  return sql;
}

/** `UPDATE ... FROM` a source of rows whose columns have the names that VALUES gives them. */
export function updateFrom(
  { table, set, fixed, where }: Pick<BulkUpdate, 'table' | 'set' | 'fixed' | 'where'>,
  source: string,
): string {
  const assignments = set.map((name, index) => `${name} = _new.column${index + 1}`);
  const matches = where.map((name, index) => `${table}.${name} = _new.column${set.length + index + 1}`);
  return `UPDATE ${table} SET ${[...assignments, ...fixed].join(', ')} FROM (${source}) AS _new WHERE ${matches.join(' AND ')}`;
}

/**
 * An UPDATE in which each column picks its value by CASE. `otherwise` gives each CASE its ending. Each WHEN has a whole
 * condition, because in the short form MySQL would compare a large key that comes as text by its nearest float.
 */
export function updateByCase(
  { table, hint, set, fixed, where, keyLength, rowCount, bind }: BulkUpdate,
  otherwise: (column: string) => string,
): string {
  const eachRow = (sql: (row: number) => string) => Array.from({ length: rowCount }, (_, row) => sql(row));
  const matching = (columns: readonly string[]) => (row: number) =>
    columns.map((name, index) => `${name} = ${bind(row, set.length + index)}`).join(' AND ');
  const hasKey = matching(where.slice(0, keyLength));
  const assignments = set.map(
    (name, column) =>
      `${name} = CASE ${eachRow((row) => `WHEN ${hasKey(row)} THEN ${bind(row, column)}`).join(' ')} ${otherwise(name)}`,
  );
  return `UPDATE ${table}${hint ? ` ${hint}` : ''} SET ${[...assignments, ...fixed].join(', ')} WHERE ${eachRow(matching(where)).join(' OR ')}`;
}
