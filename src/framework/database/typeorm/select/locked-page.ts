import type { Row } from '../../connection';
import { keyOf } from '../../mapping/column';
import type { Snapshot } from '../../mapping/property';
import { multipliesRows } from './joins';
import { anyKey, type Builder, restrict, valuesIn } from './key-conditions';
import type { Selection } from './selection';

/**
 * TypeORM pages a join by way of a subquery with no limit, which locks every row that matches. This gives a query
 * for the same page, and locks nothing that lies beyond it.
 */
export async function lockedPage<Query extends Builder>(
  builder: Query,
  selection: Selection,
  rowsOf: (query: Query) => Promise<Row[]>,
): Promise<Query> {
  const { skip = 0, take, allOrderBys } = builder.expressionMap;
  const { primary } = selection.model;
  const unpaged = () => builder.clone().skip(undefined).take(undefined);
  const ordered = () => {
    const query = unpaged();
    const orderBys = (query.expressionMap.orderBys = { ...allOrderBys });
    for (const { metadata } of primary) orderBys[`${builder.alias}.${metadata.propertyPath}`] ??= 'ASC';
    return query;
  };
  if (!take) return builder;
  if (!multipliesRows(builder.expressionMap))
    return ordered()
      .offset(skip || undefined)
      .limit(take);

  // A limit counts rows, so each round finds at most as many objects as are still missing.
  const keys = new Map<unknown, Snapshot>();
  for (let missing = skip + take; missing > 0; missing = skip + take - keys.size) {
    const query = ordered().limit(missing);
    restrict(query, (alias, bind) => `NOT (${anyKey(alias, primary, [...keys.values()], bind)})`);
    const rows = await rowsOf(query);
    const known = keys.size;
    for (const row of rows) {
      const key = valuesIn(row, primary, (column) => selection.nameOf(column));
      keys.set(keyOf(primary, key), key);
    }
    if (rows.length < missing || keys.size === known) break;
  }
  const page = ordered();
  restrict(page, (alias, bind) => anyKey(alias, primary, [...keys.values()].slice(skip), bind));
  return page;
}
