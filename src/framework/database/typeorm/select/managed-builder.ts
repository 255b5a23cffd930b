import {
  type EntityMetadata,
  type FindManyOptions,
  type ObjectLiteral,
  type QueryRunner,
  SelectQueryBuilder,
} from 'typeorm';
import { DriverUtils } from 'typeorm/driver/DriverUtils';
import type { Alias } from 'typeorm/query-builder/Alias';
import type { JoinAttribute } from 'typeorm/query-builder/JoinAttribute';
import type { SelectQuery } from 'typeorm/query-builder/SelectQuery';
import type { Row } from '../../connection';
import type { Database } from '../../database';
import { exactParameter } from '../../keys/exact-instants';
import { supported } from '../../mapping/mapping';
import type { Model } from '../../mapping/model';
import { copyOf } from '../../mapping/values';
import { isBookkeeping } from '../../sql/simple-query';
import { derivedIn, derivesValues } from './derived-values';
import { hasEagerRing, withEagerRelationsNamed } from './eager-relations';
import { wholeJoins } from './joins';
import { lockedPage } from './locked-page';
import type { Derived, Fetched, Selection } from './selection';

/** Runs `fetch` and turns its rows into managed objects. */
export type Manage = (fetch: () => Promise<Fetched>) => Promise<object[]>;

/** TypeORM clones builders through their constructor, and the runner is what every clone keeps. */
const hosts = new WeakMap<QueryRunner, { database: Database; manage: Manage }>();

export function managedBuilder(
  database: Database,
  runner: QueryRunner,
  model: Model,
  alias: string,
  manage: Manage,
) {
  const { dataSource } = database;
  hosts.set(runner, { database, manage });
  const builder: SelectQueryBuilder<ObjectLiteral> = new ManagedBuilder(dataSource, runner);
  const name = DriverUtils.buildAlias(dataSource.driver, undefined, alias);
  return builder.select(name).from(model.metadata.target, name);
}

/** The SQL of a builder that has no parameters, and how to read its rows, if that is all that running it takes. */
export function reusableQueryOf(builder: SelectQueryBuilder<ObjectLiteral>) {
  return builder instanceof ManagedBuilder ? ManagedBuilder.reusableQueryOf(builder) : undefined;
}

/** TypeORM's builder writes the SQL; the session makes the objects. */
class ManagedBuilder extends SelectQueryBuilder<ObjectLiteral> {
  /** Takes the rows on their way to TypeORM's own hydration, and says which that is to get. */
  #intercept: ((rows: Row[]) => Row[]) | undefined;

  static reusableQueryOf(builder: ManagedBuilder): { sql: string; selection: Selection } | undefined {
    const { expressionMap } = builder;
    const [host, main] = [builder.#host, expressionMap.mainAlias];
    // The SQL of a virtual column comes from a function, which may answer differently next time.
    const isComputed = expressionMap.aliases.some(
      (alias) => alias.hasMetadata && alias.metadata.columns.some((column) => column.isVirtualProperty),
    );
    if (!host || !main || isComputed || derivesValues(expressionMap)) return undefined;
    expressionMap.queryEntity = true;
    const [sql, parameters] = builder.getQueryAndParameters();
    return parameters.length === 0 ? { sql, selection: builder.#selection(host.database, main) } : undefined;
  }

  get #host() {
    return this.queryRunner && hosts.get(this.queryRunner);
  }

  // TypeORM's copy forgets that entities are being fetched, and so would leave out their versions and foreign keys.
  override clone(): this {
    const copy = super.clone();
    copy.expressionMap.queryEntity = this.expressionMap.queryEntity;
    copy.#intercept = this.#intercept;
    return copy;
  }

  override getParameters(): ObjectLiteral {
    const parameters = Object.entries(super.getParameters());
    return Object.fromEntries(parameters.map(([name, value]) => [name, exactParameter(value)]));
  }

  // TypeORM's other strategy stitches its own objects together after the fact.
  override setFindOptions(options: FindManyOptions<ObjectLiteral>): this {
    const { mainAlias, relationLoadStrategy } = this.expressionMap;
    const metadata = mainAlias?.hasMetadata ? mainAlias.metadata : undefined;
    const isByQueries = (options.relationLoadStrategy ?? relationLoadStrategy) === 'query';
    const named =
      metadata && (isByQueries || hasEagerRing(metadata))
        ? withEagerRelationsNamed(metadata, options)
        : options;
    return super.setFindOptions({ ...named, relationLoadStrategy: 'join' });
  }

  protected override async executeEntitiesAndRawResults(
    runner: QueryRunner,
  ): Promise<{ entities: ObjectLiteral[]; raw: Row[] }> {
    const host = this.#host;
    const main = this.expressionMap.mainAlias;
    if (!host || !main?.hasMetadata || main.metadata.tableType === 'view')
      return super.executeEntitiesAndRawResults(runner);
    const selection = this.#selection(host.database, main);
    const { lockMode = '' } = this.expressionMap;
    let raw: Row[] = [];
    const entities = await host.manage(async () => {
      const fetched = await this.#fetch(runner, selection);
      raw = fetched.rows;
      return { ...fetched, selection, isLocked: /^(pessimistic|for)_/.test(lockMode) };
    });
    return { entities, raw };
  }

  async #fetch(runner: QueryRunner, selection: Selection): Promise<{ rows: Row[]; derived?: Derived[] }> {
    // A cached row could be older than the transaction, and would put uncommitted rows in the cache.
    this.cache(false);
    const hasDerived = derivesValues(this.expressionMap);
    const query =
      this.#isPagedJoin && this.createLockExpression() !== ''
        ? await lockedPage(this, selection, (probe) => probe.loadRawResults(runner))
        : this;
    if (!query.#isPagedJoin && !hasDerived && this.expressionMap.lockMode !== 'optimistic')
      return { rows: await query.loadRawResults(runner) };

    let rows: Row[] = [];
    const copy = query.clone().callListeners(false);
    // TypeORM makes objects of what it is given, and a transformer may change its argument.
    copy.#intercept = (fetched) => {
      rows = fetched;
      return hasDerived ? fetched.map((row) => copyOf(row) as Row) : [];
    };
    const { entities } = await copy.#fetchWithTypeorm(runner);
    return { rows, derived: derivedIn(copy.expressionMap, entities, selection) };
  }

  get #isPagedJoin(): boolean {
    const { skip, take, joinAttributes } = this.expressionMap;
    return (Boolean(skip) || Boolean(take)) && joinAttributes.length > 0;
  }

  #fetchWithTypeorm(runner: QueryRunner) {
    return super.executeEntitiesAndRawResults(runner);
  }

  protected override async loadRawResults(runner: QueryRunner): Promise<Row[]> {
    const rows = (await super.loadRawResults(runner)) as Row[];
    return this.#intercept?.(rows) ?? rows;
  }

  #selection(database: Database, { name, metadata }: Alias): Selection {
    const { expressionMap } = this;
    const hasJoins = expressionMap.joinAttributes.length > 0;
    const whole = hasJoins
      ? wholeJoins(expressionMap, this.createWhereExpression())
      : new Set<JoinAttribute>();
    return this.#selectionOf(database, name, metadata, whole);
  }

  #selectionOf(
    database: Database,
    alias: string,
    metadata: EntityMetadata,
    whole: ReadonlySet<JoinAttribute>,
  ): Selection {
    const parentOf = (join: JoinAttribute) =>
      join.mapToProperty ? join.mapToPropertyParentAlias : join.parentAlias;
    return {
      model: supported(database.mapping.modelOf(metadata)),
      nameOf: (column) =>
        DriverUtils.buildAlias(database.dataSource.driver, undefined, alias, column.metadata.databaseName),
      joins: this.expressionMap.joinAttributes.flatMap((join) => {
        const name = join.mapToPropertyPropertyName ?? join.relation?.propertyPath;
        if (!join.metadata || !join.isSelected || !name || parentOf(join) !== alias) return [];
        return {
          name,
          isMany: join.isMany,
          isWhole: whole.has(join) && join.relation?.propertyPath === name,
          withDeleted: join.metadata.deleteDateColumn !== undefined && !join.condition,
          selection: this.#selectionOf(database, join.alias.name, join.metadata, whole),
        };
      }),
    };
  }

  /** Adds the key, the version and the foreign keys to a partial select. */
  protected override buildEscapedEntityColumnSelects(alias: string, metadata: EntityMetadata): SelectQuery[] {
    const selects = super.buildEscapedEntityColumnSelects(alias, metadata);
    const database = this.#host?.database;
    const { queryEntity, groupBys } = this.expressionMap;
    if (!database || !queryEntity || selects.length === 0) return selects;
    for (const column of database.mapping.modelOf(metadata).columns) {
      const aliasName = DriverUtils.buildAlias(
        database.dataSource.driver,
        undefined,
        alias,
        column.metadata.databaseName,
      );
      const reference = `${this.escape(alias)}.${column.sqlName}`;
      const selected = selects.find((select) => select.aliasName === aliasName);
      const selection = column.readSql(reference);
      if (selected?.selection === reference) selected.selection = selection;
      else if (!selected && (groupBys.length > 0 ? column.metadata.isPrimary : isBookkeeping(column)))
        selects.push({ selection, aliasName });
    }
    return selects;
  }

  // A SQLite transaction that can write holds the only lock there is.
  protected override createLockExpression(): string {
    return this.#host?.database.dialect.singleConnection ? '' : super.createLockExpression();
  }
}
