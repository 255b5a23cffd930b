import { DriverUtils } from 'typeorm/driver/DriverUtils';
import type { Row } from '../../connection';
import type { Database } from '../../database';
import type { Column } from '../../mapping/column';
import type { Model } from '../../mapping/model';
import type { Snapshot } from '../../mapping/property';
import { multipliesRows } from './joins';
import { type Bind, type Builder, restrict, valuesIn } from './key-conditions';

/** Pages through an entity's rows by their keys, so that a late page costs no more than the first. */
export class Keyset {
  /** In the order of the key's index. */
  readonly #columns: readonly Column[];
  readonly #isMysql: boolean;

  constructor(
    { dataSource }: Database,
    model: Model,
    private readonly size: number,
  ) {
    this.#columns = model.metadata.primaryColumns.flatMap((column) => model.column(column) ?? []);
    this.#isMysql = DriverUtils.isMySQLFamily(dataSource.driver);
  }

  /** If not, a limit could cut through an object, and the page has to be found by `keysAfter`. */
  canLimit(builder: Builder): boolean {
    return !multipliesRows(builder.expressionMap);
  }

  pageAfter(builder: Builder, last: Snapshot | undefined): Builder {
    const alias = builder.escape(builder.alias);
    builder.expressionMap.orderBys = Object.fromEntries(
      this.#columns.map((column) => [this.#sortable(alias, column), 'ASC']),
    );
    if (last) restrict(builder, (_, bind) => this.#isAfter(alias, last, bind));
    return builder.limit(this.size);
  }

  async keysAfter(builder: Builder, last: Snapshot | undefined): Promise<Snapshot[]> {
    const nameOf = ({ slot }: Column) => `key_${slot}`;
    builder.select([]);
    for (const column of this.#columns) {
      const reference = `${builder.escape(builder.alias)}.${column.sqlName}`;
      builder.addSelect(column.readSql(reference), nameOf(column));
      if (!this.canLimit(builder)) builder.addGroupBy(reference);
    }
    const rows = await this.pageAfter(builder, last).cache(false).getRawMany<Row>();
    return rows.map((row) => valuesIn(row, this.#columns, nameOf));
  }

  /** MySQL uses an index only for the comparison that is spelled out, the others only for that of rows. */
  #isAfter(alias: string, last: Snapshot, bind: Bind): string {
    const sides = this.#columns.map((column) => ({
      name: this.#sortable(alias, column),
      value: bind(column, last),
    }));
    if (this.#isMysql) {
      return sides.reduceRight(
        (rest, { name, value }) => `${name} > ${value}${rest && ` OR (${name} = ${value} AND (${rest}))`}`,
        '',
      );
    }
    return `(${sides.map(({ name }) => name).join(', ')}) > (${sides.map(({ value }) => value).join(', ')})`;
  }

  /** MySQL sorts an enum by position, but compares it as text. */
  #sortable(alias: string, { sqlName, metadata }: Column): string {
    return this.#isMysql && metadata.enum ? `CONCAT(${alias}.${sqlName})` : `${alias}.${sqlName}`;
  }
}
