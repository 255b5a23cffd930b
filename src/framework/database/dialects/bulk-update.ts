/** An UPDATE of several rows in which each row has its own values. All names are escaped. */
export interface BulkUpdate {
  readonly table: string;
  readonly set: readonly string[];
  /** Assignments that are the same for every row. */
  readonly fixed: readonly string[];
  /** The columns that pick a row: its key, then its version. */
  readonly where: readonly string[];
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
  { table, set, fixed, where }: Omit<BulkUpdate, 'bind' | 'rowCount'>,
  source: string,
): string {
  const assignments = set.map((name, index) => `${name} = _new.column${index + 1}`);
  const matches = where.map((name, index) => `${table}.${name} = _new.column${set.length + index + 1}`);
  return `UPDATE ${table} SET ${[...assignments, ...fixed].join(', ')} FROM (${source}) AS _new WHERE ${matches.join(' AND ')}`;
}

/** An UPDATE in which each column picks its value by CASE. `otherwise` gives each CASE its ending. */
export function updateByCase(
  { table, set, fixed, where, rowCount, bind }: BulkUpdate,
  otherwise: (column: string) => string,
): string {
  const eachRow = (sql: (row: number) => string) => Array.from({ length: rowCount }, (_, row) => sql(row));
  const isRow = (row: number) =>
    where.map((name, index) => `${name} = ${bind(row, set.length + index)}`).join(' AND ');
  const assignments = set.map(
    (name, column) =>
      `${name} = CASE ${eachRow((row) => `WHEN ${isRow(row)} THEN ${bind(row, column)}`).join(' ')} ${otherwise(name)}`,
  );
  // MySQL assigns from left to right, so the version, which is among `fixed`, comes last.
  return `UPDATE ${table} SET ${[...assignments, ...fixed].join(', ')} WHERE ${eachRow(isRow).join(' OR ')}`;
}
