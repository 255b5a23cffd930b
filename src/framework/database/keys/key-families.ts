import type { EntityMetadata } from 'typeorm';
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata';
import type { KeyRule } from './key-rule';

/** A key column and all that are tied to it by foreign keys. Their values are compared with each other. */
export interface KeyFamily {
  /** The members by which a row is known, those that are referred to first. */
  readonly keys: ColumnMetadata[];
  /** Empty until the database has been asked. */
  readonly rule: KeyRule;
}

const known = new WeakMap<readonly EntityMetadata[], Map<string, KeyFamily>>();

/** Nothing for a column that is no part of a primary or a foreign key. */
export function familyOf(column: ColumnMetadata): KeyFamily | undefined {
  // TypeORM 0.3 has only this name for the data source.
  // eslint-disable-next-line @typescript-eslint/no-deprecated
  return familiesOf(column.entityMetadata.connection.entityMetadatas).get(nameOf(column));
}

export function familiesOf(entities: readonly EntityMetadata[]): ReadonlyMap<string, KeyFamily> {
  let families = known.get(entities);
  if (!families) known.set(entities, (families = gather(entities)));
  return families;
}

function gather(entities: readonly EntityMetadata[]): Map<string, KeyFamily> {
  const references = entities.flatMap(referencesIn);
  const ties = new Map<string, string[]>();
  const tie = (from: string, to: string) => ties.set(from, [...(ties.get(from) ?? []), to]);
  for (const [column, referenced] of references) {
    tie(nameOf(column), nameOf(referenced));
    tie(nameOf(referenced), nameOf(column));
  }
  const keys = [
    ...references.map(([, referenced]) => referenced),
    ...entities.flatMap(({ tableType, primaryColumns }) => (tableType === 'regular' ? primaryColumns : [])),
  ];

  const families = new Map<string, KeyFamily>();
  for (const key of new Set(keys)) {
    const family = families.get(nameOf(key)) ?? { keys: [], rule: {} };
    if (family.keys.push(key) > 1) continue;
    const members = new Set([nameOf(key)]);
    for (const member of members) {
      families.set(member, family);
      for (const other of ties.get(member) ?? []) members.add(other);
    }
  }
  return families;
}

/** Each referring column with its target. A relation need not have a constraint, nor a constraint a relation. */
function referencesIn({ columns, foreignKeys }: EntityMetadata): [ColumnMetadata, ColumnMetadata][] {
  const pairs = [
    ...columns.map((column) => [column, column.referencedColumn]),
    ...foreignKeys.flatMap((key) =>
      key.columns.map((column, index) => [column, key.referencedColumns[index]]),
    ),
  ];
  return pairs.filter((pair): pair is [ColumnMetadata, ColumnMetadata] => pair[1] !== undefined);
}

function nameOf({ entityMetadata, databaseName }: ColumnMetadata): string {
  return `${entityMetadata.tablePath} ${databaseName}`;
}
