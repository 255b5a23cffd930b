import type { FindManyOptions } from 'typeorm';
import type { Statement } from '../connection';
import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';
import { Parameters } from './parameters';
import { selectList } from './statements';

/** The part of a query that follows the select list. */
export interface Filter {
  readonly columns: readonly Column[];
  readonly values: readonly unknown[];
}

/**
 * Most queries ask one table for equal values, and TypeORM's query builder takes longer over them than the
 * database does. This writes their SQL directly. Anything else is left to the builder.
 */
export class SimpleQuery {
  static readonly #known = new WeakMap<Model, SimpleQuery | null>();

  readonly #selectList: string;
  readonly #filterable: ReadonlyMap<string, Column>;

  /** Nothing if every load of this entity needs the builder. */
  static of(model: Model, dialect: Dialect): SimpleQuery | null {
    let query = SimpleQuery.#known.get(model);
    if (query === undefined) {
      query = isSimple(model) ? new SimpleQuery(model, dialect) : null;
      SimpleQuery.#known.set(model, query);
    }
    return query;
  }

  private constructor(
    private readonly model: Model,
    private readonly dialect: Dialect,
  ) {
    this.#selectList = selectList(
      model.columns.filter((column) => column.metadata.isSelect || isBookkeeping(column)),
    );
    const filterable = model.columns.filter((column) => column.property?.path.length === 1);
    this.#filterable = new Map(filterable.map((column) => [column.name, column]));
  }

  /** Nothing unless the options are only a `where` of numbers and strings on plain columns. */
  filterOf(options: FindManyOptions<object> = {}): Filter | undefined {
    const { where = {}, ...rest } = options;
    if (Object.keys(rest).length > 0 || Array.isArray(where)) return undefined;
    const columns: Column[] = [];
    const values: unknown[] = [];
    for (const [name, value] of Object.entries(where)) {
      const column = this.#filterable.get(name);
      if (!column?.isPlain(value)) return undefined;
      columns.push(column);
      values.push(value);
    }
    return { columns, values };
  }

  select(filter: Filter, { firstOnly = false } = {}): Statement {
    return this.#statement(this.#selectList, filter, firstOnly);
  }

  count(filter: Filter): Statement {
    return this.#statement('COUNT(*) AS count', filter, false);
  }

  exists(filter: Filter): Statement {
    return this.#statement('1 AS found', filter, true);
  }

  #statement(selection: string, { columns, values }: Filter, firstOnly: boolean): Statement {
    const { sqlName, deleteDate } = this.model;
    const parameters = new Parameters(this.dialect);
    const conditions = parameters.equalities(columns, values);
    if (deleteDate) conditions.push(`${deleteDate.sqlName} IS NULL`);
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return {
      sql: `SELECT ${selection} FROM ${sqlName}${where}${firstOnly ? ' LIMIT 1' : ''}`,
      parameters: parameters.values,
    };
  }
}

/** The columns that every load fetches, whatever was selected: a flush has no SELECT of its own to get them. */
export function isBookkeeping({ metadata }: Column): boolean {
  return metadata.isPrimary || metadata.isVersion || metadata.isVirtual || metadata.isDiscriminator;
}

function isSimple({ metadata, isView, discriminator }: Model): boolean {
  return (
    !isView &&
    !discriminator &&
    !metadata.orderBy &&
    metadata.eagerRelations.length === 0 &&
    metadata.relationIds.length === 0 &&
    !(metadata as { relationCounts?: unknown[] }).relationCounts?.length &&
    metadata.columns.every((column) => !column.isVirtualProperty)
  );
}
