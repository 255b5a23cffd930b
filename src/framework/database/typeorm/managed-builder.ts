import {
  type EntityMetadata,
  type FindManyOptions,
  type ObjectLiteral,
  type QueryRunner,
  SelectQueryBuilder,
} from 'typeorm';
import { DriverUtils } from 'typeorm/driver/DriverUtils';
import type { JoinAttribute } from 'typeorm/query-builder/JoinAttribute';
import type { SelectQuery } from 'typeorm/query-builder/SelectQuery';
import { UnsupportedMappingError } from '../../errors';
import type { Row } from '../connection';
import type { Database } from '../database';
import { exactParameter } from '../keys/exact-instants';
import { supported } from '../mapping/mapping';
import type { Model } from '../mapping/model';
import { isBookkeeping } from '../sql/simple-query';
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

/** TypeORM's builder writes the SQL; the session makes the objects. */
class ManagedBuilder extends SelectQueryBuilder<ObjectLiteral> {
  get #host() {
    return this.queryRunner && hosts.get(this.queryRunner);
  }

  // TypeORM's copy forgets that entities are being fetched, and so would leave out their versions and foreign keys.
  override clone(): this {
    const copy = super.clone();
    copy.expressionMap.queryEntity = this.expressionMap.queryEntity;
    return copy;
  }

  override getParameters(): ObjectLiteral {
    const parameters = Object.entries(super.getParameters());
    return Object.fromEntries(parameters.map(([name, value]) => [name, exactParameter(value)]));
  }

  // TypeORM's other strategy stitches its own objects together after the fact.
  override setFindOptions(options: FindManyOptions<ObjectLiteral>): this {
    return super.setFindOptions({ ...options, relationLoadStrategy: 'join' });
  }

  protected override async executeEntitiesAndRawResults(
    runner: QueryRunner,
  ): Promise<{ entities: ObjectLiteral[]; raw: Row[] }> {
    const host = this.#host;
    const main = this.expressionMap.mainAlias;
    if (!host || !main?.hasMetadata || main.metadata.tableType === 'view')
      return super.executeEntitiesAndRawResults(runner);
    const selection = this.#selectionOf(host.database, main.name, main.metadata);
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
    const { skip, take, joinAttributes, relationIdAttributes, lockMode } = this.expressionMap;
    // A cached row could be older than the transaction, and would put uncommitted rows in the cache.
    this.cache(false);
    const isPaged = Boolean(skip ?? 0) || Boolean(take);
    const hasDerived =
      relationIdAttributes.length > 0 ||
      this.expressionMap.aliases.some(
        (alias) => alias.hasMetadata && derivedPathsOf(alias.metadata).length > 0,
      );
    if (!(isPaged && joinAttributes.length > 0) && !hasDerived && lockMode !== 'optimistic') {
      return { rows: (await this.loadRawResults(runner)) as Row[] };
    }
    const relation = relationIdAttributes.find(
      (attribute) => attribute.mapToPropertyPropertyPath === attribute.relation.propertyPath,
    );
    if (relation) {
      throw new UnsupportedMappingError(
        `The session cannot put ids in place of the relation ${relation.mapToProperty}. Load the relation, or use a TypeORM repository.`,
      );
    }
    const copy = this.clone().callListeners(false);
    const { raw, entities } = await copy.#fetchWithTypeorm(runner);
    return { rows: raw as Row[], derived: hasDerived ? copy.#derivedIn(entities, selection) : undefined };
  }

  #fetchWithTypeorm(runner: QueryRunner) {
    return super.executeEntitiesAndRawResults(runner);
  }

  #derivedIn(entities: object[], { model, joins }: Selection): Derived[] {
    const mapped = this.expressionMap.relationIdAttributes
      .filter(
        (attribute) =>
          this.expressionMap.findAliasByName(attribute.mapToPropertyParentAlias).metadata === model.metadata,
      )
      .map((attribute) => attribute.mapToPropertyPropertyPath);
    const paths = [...new Set([...mapped, ...derivedPathsOf(model.metadata)])].filter(
      (path) => !model.fields.some(({ name }) => name === path),
    );
    return entities.flatMap((source) => [
      ...paths.map((path) => ({ model, source, path: path.split('.') })),
      ...joins.flatMap(({ name, selection }) => {
        const relation = model.relations.find((candidate) => candidate.name === name);
        const related = relation ? relation.property.read(source) : (Reflect.get(source, name) as unknown);
        return this.#derivedIn([related ?? []].flat(), selection);
      }),
    ]);
  }

  #selectionOf(database: Database, alias: string, metadata: EntityMetadata): Selection {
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
          selection: this.#selectionOf(database, join.alias.name, join.metadata),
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

/** `@RelationId`, and TypeORM 0.3's `@RelationCount`. */
function derivedPathsOf(metadata: EntityMetadata): string[] {
  const { relationCounts = [] } = metadata as { relationCounts?: { propertyName: string }[] };
  return [...metadata.relationIds, ...relationCounts].map(({ propertyName }) => propertyName);
}
