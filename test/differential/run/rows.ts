import { isDeepStrictEqual } from 'node:util';
import type { DataSource } from 'typeorm';
import { foreignKeyOf, keyOf, type Mapping, owningSides, type Side } from '../generate/mapping';
import type { Label } from '../generate/steps';

/** A whole database, by label. A foreign key is its target's label, and a junction table is a list of labels. */
export type Rows = Record<Label, Record<string, any>>;

type Query = (sql: string) => Promise<any[]>;

/** Reads with raw SQL, so that neither TypeORM's nor the session's idea of the mapping can hide anything. */
export async function readRows(mapping: Mapping, dataSource: DataSource, query: Query): Promise<Rows> {
  const tables = new Map<string, any[]>();
  for (const { tableName } of dataSource.entityMetadatas)
    if (!tables.has(tableName))
      tables.set(tableName, await query(`SELECT * FROM ${dataSource.driver.escape(tableName)}`));

  /** The label of the row that these columns point to. Values that point to none are shown as they are. */
  function labelAt(raw, columns): Label {
    const values = columns.map(({ databaseName }) => raw[databaseName]);
    if (values.every((value) => value === null)) return null;
    const referenced = columns.map(({ referencedColumn }) => referencedColumn);
    const isTarget = (other) =>
      referenced.every(({ databaseName }, index) => asKey(other[databaseName]) === asKey(values[index]));
    return tables.get(referenced[0].entityMetadata.tableName).find(isTarget)?.label ?? JSON.stringify(values);
  }

  const rows: Rows = {};
  for (const entity of mapping) {
    const metadata = dataSource.getMetadata(entity.name);
    const links = owningSides(entity).filter(({ isMany }) => !isMany);
    const linkColumns = links.flatMap(({ relation }) => foreignKeyOf(relation)).map(({ name }) => name);
    const generated = ['generated', 'uuid'].includes(entity.key) ? [keyOf(entity)[0].name] : [];
    const left = ['label', 'createdAt', 'updatedAt', ...generated, ...linkColumns];
    for (const raw of tables.get(metadata.tableName)) {
      const row = (rows[raw.label in rows ? `${raw.label} again` : raw.label] = {} as Rows[Label]);
      for (const { databaseName, propertyPath } of metadata.columns)
        if (!left.includes(databaseName)) row[propertyPath] = raw[databaseName]?.valueOf() ?? null;
      if ('deletedAt' in row) row.deletedAt = row.deletedAt !== null;
      if (row.kind === entity.name && row.title === null) delete row.title;
      for (const { name, isMany } of owningSides(entity)) {
        const { joinColumns, inverseJoinColumns, junctionEntityMetadata } =
          metadata.findRelationWithPropertyPath(name);
        row[name] = isMany
          ? tables
              .get(junctionEntityMetadata.tableName)
              .filter((pair) => labelAt(pair, joinColumns) === raw.label)
              .map((pair) => labelAt(pair, inverseJoinColumns))
              .sort()
          : labelAt(raw, joinColumns);
      }
    }
  }
  return Object.fromEntries(Object.entries(rows).sort(([a], [b]) => (a < b ? -1 : 1)));
}

const asKey = (value) => (typeof value === 'string' ? value.toLowerCase() : value?.valueOf());

export const listOf = (value): any[] => [value ?? []].flat();

/** The rows on the other side of a relation, soft-removed ones too. */
export function linkedTo(rows: Rows, label: Label, { isOwning, name, relation }: Side): Label[] {
  if (isOwning) return listOf(rows[label]?.[name]);
  return Object.keys(rows).filter((other) => listOf(rows[other][relation.owning.name]).includes(label));
}

export interface Change {
  label: Label;
  column: string;
  from: unknown;
  to: unknown;
}

/** Each value that differs. Those of a row that is on one side only are undefined on the other. */
export function changesBetween(before: Rows, after: Rows): Change[] {
  return Object.keys({ ...before, ...after }).flatMap((label) =>
    Object.keys({ ...before[label], ...after[label] })
      .map((column) => ({ label, column, from: before[label]?.[column], to: after[label]?.[column] }))
      .filter(({ from, to }) => !isDeepStrictEqual(from, to)),
  );
}
