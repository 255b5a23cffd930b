import type { FindManyOptions } from 'typeorm';
import type { Statement } from '../connection';
import type { Dialect } from '../dialects/dialect';
import type { Column } from '../mapping/column';
import type { Model } from '../mapping/model';
import { Parameters } from './parameters';
import { selectList } from './statements';

/** The part of a query that follows the select list. */
interface Filter {
  readonly columns: readonly Column[];
  readonly values: unknown[];
}

export type Kind = 'all' | 'first' | 'count' | 'exists';

/**
 * Most queries ask one table for equal values, and TypeORM's query builder takes longer over them than the
 * database does. This writes their SQL directly. Anything else is left to the builder.
 */
export class SimpleQuery {
  static readonly #known = new WeakMap<Model, SimpleQuery | null>();

  readonly #texts = new Map<string, string>();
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
    if (Object.keys(rest).length > 0 || Object.prototype.toString.call(where) !== '[object Object]')
      return undefined;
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

  statement(kind: Kind, { columns, values }: Filter): Statement {
    let key: string = kind;
    for (const { slot } of columns) key += ` ${slot}`;
    let sql = this.#texts.get(key);
    if (sql === undefined) this.#texts.set(key, (sql = this.#write(kind, columns)));
    return { sql, parameters: values };
  }

  #write(kind: Kind, columns: readonly Column[]): string {
    const { sqlName, deleteDate } = this.model;
    const conditions = new Parameters(this.dialect).equalities(columns, []);
    if (deleteDate) conditions.push(`${deleteDate.sqlName} IS NULL`);
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    const selection = {
      all: this.#selectList,
      first: this.#selectList,
      count: 'COUNT(*) AS count',
      exists: '1 AS found',
    }[kind];
    return `SELECT ${selection} FROM ${sqlName}${where}${kind === 'first' || kind === 'exists' ? ' LIMIT 1' : ''}`;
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
