import type { EntityMetadata } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { ForeignKeyMetadata } from 'typeorm/metadata/ForeignKeyMetadata';
import type { RelationMetadata } from 'typeorm/metadata/RelationMetadata';
import type { Column } from './column';
import type { ForeignKey, Link, Model, Relation, UniqueKey } from './model';
import { type Field, LazyProperty, Property } from './property';

type ModelOf = (metadata: EntityMetadata) => Model;

const linksByColumn = new WeakMap<Column, Link>();

/** The link through which a foreign-key column can be given its value. */
export function linkThrough(column: Column): Link | undefined {
  return linksByColumn.get(column);
}

export function relationOf(
  owner: Model,
  metadata: RelationMetadata,
  slot: number,
  modelOf: ModelOf,
): Relation {
  const isMany = metadata.isOneToMany || metadata.isManyToMany;
  const base = {
    name: metadata.propertyPath,
    slot,
    metadata,
    isMany,
    target: modelOf(metadata.inverseEntityMetadata),
    property: metadata.isLazy
      ? new LazyProperty(metadata.propertyName)
      : new Property(metadata.propertyName, metadata.embeddedMetadata),
    matches: isMany ? hasSameMembers : isLeftAlone,
  };
  const name = `${owner.name}.${base.name}`;
  if (metadata.isManyToOne || metadata.isOneToOneOwner) {
    const foreignKey = referenceOf(name, owner, metadata.joinColumns, base.target, metadata);
    const link: Link = { ...base, kind: 'link', foreignKey, matches: isLeftAloneOrSameKey(foreignKey) };
    for (const column of foreignKey.columns) if (!linksByColumn.has(column)) linksByColumn.set(column, link);
    return link;
  }
  if (!metadata.junctionEntityMetadata) {
    return { ...base, kind: 'inverse', linkName: metadata.inverseRelation?.propertyPath ?? '' };
  }
  const { ownerColumns, inverseColumns } = metadata.junctionEntityMetadata;
  const junction = modelOf(metadata.junctionEntityMetadata);
  return {
    ...base,
    kind: 'many-to-many',
    junction,
    own: referenceOf(name, junction, metadata.isOwning ? ownerColumns : inverseColumns, owner, metadata),
    other: referenceOf(
      name,
      junction,
      metadata.isOwning ? inverseColumns : ownerColumns,
      base.target,
      metadata,
    ),
  };
}

/** A foreign key that is declared on plain columns, with no relation. */
export function plainForeignKeyOf(owner: Model, metadata: ForeignKeyMetadata, modelOf: ModelOf): ForeignKey {
  const pairs = metadata.columns.map(({ databaseName }, index) => ({
    databaseName,
    referencedColumn: metadata.referencedColumns[index],
  }));
  const name = `${owner.name}.${metadata.columns.map(({ propertyPath }) => propertyPath).join('+')}`;
  return referenceOf(name, owner, pairs, modelOf(metadata.referencedEntityMetadata), metadata);
}

export function uniqueKeysOf(model: Model): UniqueKey[] {
  const { primaryColumns, uniques, indices, parentEntityMetadata } = model.metadata;
  const parent = parentEntityMetadata as EntityMetadata | undefined;
  const declared = [
    ...uniques,
    ...(parent?.uniques ?? []),
    ...[...indices, ...(parent?.indices ?? [])].filter((index) => index.isUnique),
  ];
  const keys = new Map<string, UniqueKey>();
  for (const members of [primaryColumns, ...declared.map((key) => key.columns)]) {
    const columns = byName(members, (column) => column.databaseName).flatMap(
      (column) => model.column(column) ?? [],
    );
    const id = keyIdOf(model, columns);
    if (columns.length === members.length && !keys.has(id))
      keys.set(id, { id, columns, isPrimary: members === primaryColumns });
  }
  return [...keys.values()];
}

function referenceOf(
  name: string,
  owner: Model,
  joinColumns: readonly Pick<ColumnMetadata, 'databaseName' | 'referencedColumn'>[],
  target: Model,
  rules: { onDelete?: string; deferrable?: string; createForeignKeyConstraints?: boolean },
): ForeignKey {
  const sorted = byName(joinColumns, (column) => column.referencedColumn?.databaseName ?? '');
  const referenced = sorted.flatMap(
    ({ referencedColumn }) => (referencedColumn && target.column(referencedColumn)) ?? [],
  );
  const isEnforced = rules.createForeignKeyConstraints !== false;
  return {
    name,
    columns: sorted.flatMap((column) => owner.column(column) ?? []),
    target,
    referenced,
    referencedKeyId: keyIdOf(target, referenced),
    onDelete: isEnforced ? rules.onDelete : undefined,
    isImmediate: isEnforced && rules.deferrable !== 'INITIALLY DEFERRED',
  };
}

/** Keys of several columns are always taken in the order of their names, so that both ends spell them alike. */
export function byName<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  return items.toSorted((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
}

function keyIdOf(model: Model, columns: readonly Column[]): string {
  return `${model.table}(${columns.map((column) => column.sqlName).join()})`;
}

function isLeftAlone(_snapshot: unknown, value: unknown): boolean {
  return value === undefined;
}

/** A link may hold `5` or `{ id: 5 }` for good, and is then no change for as long as the row has that key. */
function isLeftAloneOrSameKey({
  columns: [column, second],
  referenced: [target],
}: ForeignKey): Field['matches'] {
  if (!column || second || !target) return isLeftAlone;
  return (known, value, snapshot) => {
    if (value === undefined) return true;
    if (known !== undefined || value === null || !snapshot) return false;
    const key =
      typeof value === 'object' && Object.keys(value).length === 1 ? target.property?.read(value) : value;
    return key !== undefined && key === snapshot[column.slot];
  };
}

function hasSameMembers(snapshot: unknown, value: unknown): boolean {
  if (value === undefined) return true;
  if (!Array.isArray(snapshot) || !Array.isArray(value) || snapshot.length !== value.length) return false;
  for (let index = 0; index < value.length; index++) if (value[index] !== snapshot[index]) return false;
  return true;
}
