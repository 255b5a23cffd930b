import type { DataSource, EntityMetadata, NamingStrategyInterface } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { Complaint, ViolationKind } from './read';

/** A constraint that the database has enforced. */
export interface Violation {
  readonly kind: ViolationKind;
  /** Its name in the database. */
  readonly constraint?: string;
  /** The name of the entity whose table has the constraint. For a foreign key, that is the one that refers. */
  readonly entity?: string;
  /** The paths of the constraint's properties. Empty if they cannot be known. */
  readonly properties: string[];
}

interface Constraint {
  readonly name: string;
  readonly columns: readonly ColumnMetadata[];
}

/** Puts a complaint in the words of a data source's mapping. Nothing if no table, or more than one, fits. */
export function locate(
  given: Complaint,
  { entityMetadatas, namingStrategy }: DataSource,
): Violation | undefined {
  const { undivided } = given;
  const complaint =
    undivided && entityMetadatas.some((each) => declares(each, undivided)) ? undivided : given;
  const family = entityMetadatas.filter((metadata) => isAbout(complaint, metadata));
  // The entities of one table are those of a single-table inheritance, and the row may be any of them.
  const root = family.find(({ tableType }) => tableType !== 'entity-child') ?? family[0];
  if (!root || family.some(({ tablePath }) => tablePath !== root.tablePath)) return undefined;

  const { kind } = complaint;
  const declared = family.flatMap((metadata) => constraintsOf(metadata, kind));
  const columns =
    declared.find(({ name }) => name === complaint.constraint)?.columns ??
    columnsOf(complaint, family, namingStrategy);
  const constraint = complaint.constraint ?? declared.find((each) => isOn(each, columns))?.name;
  return {
    kind,
    ...(constraint && { constraint }),
    entity: root.name,
    properties: [...new Set(columns.map(pathOf))],
  };
}

function declares(metadata: EntityMetadata, { kind, constraint }: Complaint): boolean {
  return constraintsOf(metadata, kind).some(({ name }) => name === constraint);
}

function isAbout(complaint: Complaint, metadata: EntityMetadata): boolean {
  const { schema, table } = complaint;
  if (table === undefined) return declares(metadata, complaint);
  const place = metadata.schema ?? metadata.database;
  return metadata.tableName === table && (!schema || !place || place === schema);
}

function constraintsOf(metadata: EntityMetadata, kind: ViolationKind): Constraint[] {
  const { uniques, indices, foreignKeys, checks } = metadata;
  return {
    unique: [...uniques, ...indices.filter(({ isUnique }) => isUnique)],
    'foreign-key': foreignKeys,
    check: checks.map(({ name }) => ({ name, columns: [] })),
    'not-null': [],
  }[kind];
}

/** For a constraint that the mapping does not know by name, such as a primary key or one from a migration. */
function columnsOf(
  { kind, constraint, columns }: Complaint,
  family: EntityMetadata[],
  naming: NamingStrategyInterface,
): ColumnMetadata[] {
  const [first] = family as [EntityMetadata];
  if (kind === 'unique' && !columns && primaryKeyNames(first, naming).includes(constraint))
    return first.primaryColumns;
  // MySQL names an index after its column if nobody has named it.
  const names = columns ?? (kind === 'unique' && constraint ? [constraint] : []);
  const mapped = family.flatMap((metadata) => metadata.columns);
  const found = names.flatMap((name) => mapped.find(({ databaseName }) => databaseName === name) ?? []);
  return found.length === names.length ? found : [];
}

/** MySQL's, TypeORM's and PostgreSQL's own. Under row-level security, PostgreSQL tells nothing but the name. */
function primaryKeyNames(
  { tableName, primaryColumns }: EntityMetadata,
  naming: NamingStrategyInterface,
): unknown[] {
  const columns = primaryColumns.map(({ databaseName }) => databaseName);
  const given = primaryColumns[0]?.primaryKeyConstraintName;
  return ['PRIMARY', given ?? naming.primaryKeyName(tableName, columns), `${tableName}_pkey`];
}

function isOn({ columns }: Constraint, others: readonly ColumnMetadata[]): boolean {
  const namesOf = (list: readonly ColumnMetadata[]) => list.map(({ databaseName }) => databaseName).join();
  return others.length > 0 && namesOf(columns) === namesOf(others);
}

/** A join column that has no property of its own goes by the name of its relation. */
function pathOf({ embeddedMetadata, propertyName }: ColumnMetadata): string {
  return [...(embeddedMetadata?.parentPropertyNames ?? []), propertyName].join('.');
}
