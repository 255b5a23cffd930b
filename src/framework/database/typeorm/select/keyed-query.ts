import type { Statement } from '../../connection';
import type { Database } from '../../database';
import type { Model } from '../../mapping/model';
import type { Snapshot } from '../../mapping/property';
import { Parameters } from '../../sql/parameters';
import { tablesReadBy } from '../../sql/tables-read';
import { anyKey, type Builder } from './key-conditions';
import { reusableQueryOf } from './managed-builder';
import type { Selection } from './selection';

const KEYS = '\0';

/** A client may choose the relations, as with GraphQL, so their combinations have no natural end. */
const MOST_VARIANTS = 100;

/** TypeORM's builder takes longer over a load by key than the database does, so its SQL is kept and used again. */
export class KeyedQuery {
  static readonly #known = new WeakMap<Model, Map<string, KeyedQuery | null>>();

  readonly tables: readonly string[] | undefined;
  readonly #parts: readonly string[];

  /** `variant` names the options that `build` applies. Nothing if each of these loads needs the builder. */
  static of(database: Database, model: Model, variant: string, build: () => Builder): KeyedQuery | null {
    let variants = KeyedQuery.#known.get(model);
    if (!variants || variants.size > MOST_VARIANTS)
      KeyedQuery.#known.set(model, (variants = new Map<string, KeyedQuery | null>()));
    let query = variants.get(variant);
    if (query === undefined) {
      const builder = build().where(KEYS);
      const reusable = reusableQueryOf(builder);
      query = reusable
        ? new KeyedQuery(database, reusable.selection, builder.escape(builder.alias), reusable.sql)
        : null;
      variants.set(variant, query);
    }
    return query;
  }

  private constructor(
    private readonly database: Database,
    readonly selection: Selection,
    private readonly alias: string,
    sql: string,
  ) {
    this.tables = tablesReadBy(sql, database.dataSource.entityMetadatas);
    this.#parts = sql.split(KEYS);
  }

  statement(keys: readonly Snapshot[]): Statement {
    const parameters = new Parameters(this.database.dialect);
    const condition = anyKey(this.alias, this.selection.model.primary, keys, (column, key) =>
      parameters.bind(column, column.parameter(key[column.slot])),
    );
    return { sql: this.#parts.join(condition), parameters: parameters.values };
  }
}
