import type { Dialect } from '../dialect';

interface Index {
  readonly name: string;
  readonly isUnique: boolean;
  readonly columns: string[];
}

const PRIMARY = 'PRIMARY';

/**
 * InnoDB locks every row that a statement scans, and the optimizer scans a whole table when a batch names much of it.
 * The table is asked for its indexes, because the mapping's key need not be the table's, and a view has none.
 */
export function indexHints(escape: (name: string) => string): NonNullable<Dialect['indexHint']> {
  // Any other index may be dropped or renamed while the application runs, and a hint at it would then be an error.
  const usePrimaryKey = new Set<string>();
  const force = (name: string) => `FORCE INDEX (${escape(name)})`;
  return async (table, columns, send) => {
    const search = JSON.stringify([table, columns]);
    if (usePrimaryKey.has(search)) return force(PRIMARY);
    const { records } = await send({ sql: `SHOW INDEX FROM ${table}` });
    const index = bestFor(indexesIn(records), new Set(columns.map((name) => name.toLowerCase())));
    if (index?.name === PRIMARY) usePrimaryKey.add(search);
    return index && force(index.name);
  };
}

/** A hint does not keep the optimizer from scanning a whole index that has every column which the statement names. */
export const scansOtherRows: Dialect['scansOtherRows'] = async ({ sql, parameters }, send) => {
  const { records } = await send({ sql: `EXPLAIN FORMAT=TRADITIONAL ${sql}`, parameters });
  return records.some(({ type }) => type === 'ALL' || type === 'index' || type === 'ref');
};

function indexesIn(records: readonly Record<string, unknown>[]): Index[] {
  const indexes = new Map<unknown, Index>();
  for (const { Key_name, Non_unique, Column_name, Index_type, Visible, Ignored } of records) {
    if (Index_type !== 'BTREE' || Visible === 'NO' || Ignored === 'YES') continue;
    const index = indexes.get(Key_name) ?? {
      name: String(Key_name),
      isUnique: !Number(Non_unique),
      columns: [],
    };
    index.columns.push(String(Column_name).toLowerCase());
    indexes.set(Key_name, index);
  }
  return [...indexes.values()];
}

/** A unique index that these columns fill, or else the one that starts with most of them. The primary key is listed first. */
function bestFor(indexes: readonly Index[], given: ReadonlySet<string>): Index | undefined {
  const fit = ({ isUnique, columns }: Index) => {
    const missing = columns.findIndex((column) => !given.has(column));
    return missing >= 0 ? missing : isUnique ? Number.MAX_SAFE_INTEGER : columns.length;
  };
  return indexes.filter((index) => fit(index) > 0).sort((a, b) => fit(b) - fit(a))[0];
}
