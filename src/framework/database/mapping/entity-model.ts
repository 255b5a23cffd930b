import type { Driver, EntityMetadata } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Dialect } from '../dialects/dialect';
import { Column } from './column';
import { comparatorOf } from './comparator';
import type { Model } from './model';
import { byName, plainForeignKeyOf, relationOf, uniqueKeysOf } from './relations';
import { treeOf, unsupportedPartOfTree } from './tree';

/** Built in two steps, because relations refer to other models and may lead back to this one. */
export class EntityModel implements Model {
  readonly name: string;
  readonly table: string;
  readonly sqlName: string;
  readonly isView: boolean;
  readonly unsupported: string | undefined;
  readonly columns: Model['columns'];
  readonly columnHolders: Model['columnHolders'];
  readonly primary: Model['primary'];
  readonly version: Column | undefined;
  readonly updateDate: Column | undefined;
  readonly deleteDate: Column | undefined;
  readonly discriminator: Column | undefined;

  root: Model = this;
  relations: Model['relations'] = [];
  links: Model['links'] = [];
  collections: Model['collections'] = [];
  fields: Model['fields'] = [];
  blank: Model['blank'] = [];
  uniqueKeys: Model['uniqueKeys'] = [];
  foreignKeys: Model['foreignKeys'] = [];
  tree: Model['tree'];
  isUnchanged: Model['isUnchanged'] = () => false;
  isAsLoaded: Model['isAsLoaded'] = () => false;

  readonly #columns = new Map<string, Column>();

  constructor(
    readonly metadata: EntityMetadata,
    driver: Driver,
    dialect: Dialect,
  ) {
    for (const column of columnsOf(metadata)) {
      if (!this.column(column))
        this.#columns.set(column.databaseName, new Column(column, this.#columns.size, driver, dialect));
    }
    this.name = metadata.name;
    this.table = metadata.tablePath;
    this.sqlName = metadata.tablePath
      .split('.')
      .map((part) => driver.escape(part))
      .join('.');
    this.isView = metadata.tableType === 'view';
    this.unsupported = unsupportedPartOf(metadata, driver);
    this.columns = [...this.#columns.values()];
    this.columnHolders = new Set(this.columns.map(({ property }) => property?.path[0]));
    this.primary = byName(
      this.columns.filter((column) => column.metadata.isPrimary),
      (column) => column.metadata.databaseName,
    );
    this.version = this.columns.find((column) => column.metadata.isVersion);
    this.updateDate = this.columns.find((column) => column.metadata.isUpdateDate);
    this.deleteDate = this.columns.find((column) => column.metadata.isDeleteDate);
    this.discriminator = this.columns.find((column) => column.metadata.isDiscriminator);
  }

  column({ databaseName }: { readonly databaseName: string }): Column | undefined {
    return this.#columns.get(databaseName);
  }

  connect(modelOf: (metadata: EntityMetadata) => Model): void {
    const { metadata } = this;
    if (metadata.tableType === 'entity-child') this.root = modelOf(metadata.parentEntityMetadata);
    this.relations = metadata.relations.map((relation, index) =>
      relationOf(this, relation, this.columns.length + index, modelOf),
    );
    this.links = this.relations.filter((relation) => relation.kind === 'link');
    this.collections = this.relations.filter((relation) => relation.kind !== 'link');
    this.fields = [...this.columns, ...this.relations];
    this.blank = Array.from(this.fields, () => undefined);
    if (this.root === this) this.tree = treeOf(this, modelOf);
    this.uniqueKeys = uniqueKeysOf(this);
    const plain = metadata.foreignKeys.filter((key) =>
      key.columns.some((column) => !column.relationMetadata),
    );
    this.foreignKeys = [
      ...this.links.map((link) => link.foreignKey),
      ...plain.map((key) => plainForeignKeyOf(this, key, modelOf)),
    ];
    const compared = this.columns.filter(
      (column) => column.property && (column.isUpdatable || column.metadata.isPrimary),
    );
    this.isUnchanged = comparatorOf([...compared, ...this.relations]);
    this.isAsLoaded = comparatorOf(
      this.fields.filter(({ property }) => property),
      'any',
    );
  }
}

/** TypeORM lists the columns of an inheritance hierarchy's children under their parent too. */
function columnsOf(metadata: EntityMetadata): ColumnMetadata[] {
  const belongsToChild = (column: ColumnMetadata) =>
    metadata.childEntityMetadatas.some((child) => child.target === column.target);
  const joinColumns = metadata.relationsWithJoinColumns.flatMap((relation) => relation.joinColumns);
  return [...metadata.columns.filter((column) => !belongsToChild(column)), ...joinColumns];
}

function unsupportedPartOf(metadata: EntityMetadata, driver: Driver): string | undefined {
  for (const column of metadata.columns) {
    if (driver.spatialTypes.includes(column.type)) return `${column.propertyPath} is a spatial column`;
    if (!column.isVirtual && column.relationMetadata?.propertyName === column.propertyName) {
      return `${column.propertyPath} is both a column and a relation`;
    }
  }
  const lazy = metadata.lazyRelations.find((relation) => relation.embeddedMetadata);
  return lazy
    ? `${lazy.propertyPath} is a lazy relation inside an embedded entity`
    : unsupportedPartOfTree(metadata);
}
