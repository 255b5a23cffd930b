import { type Column, keyOf } from '../../database/mapping/column';
import type { ForeignKey, Link } from '../../database/mapping/model';
import { type Entry, isEntityLike, valueIn } from '../../objects/entry';
import { AwaitedValue } from './awaited-value';
import type { ChangeSetBuilder } from './change-set-builder';
import type { RowChange } from './row-change';

/** Turns an assignment to a link into foreign-key values. A link that was left alone yields to its column. */
export function readLink(builder: ChangeSetBuilder, row: RowChange, link: Link): void {
  const { isNew } = row.entry;
  const { foreignKey, slot } = link;
  const value = row.seen[slot];
  if (value === undefined || value === row.before[slot]) return;
  if (value === null) {
    row.after[slot] = null;
    if (!isNew || !hasValues(row, foreignKey)) unlink(row, foreignKey);
    return;
  }
  const target = builder.managed(link, value);
  // `{ id }` can be changed in place, so only a managed object is remembered by identity.
  row.after[slot] = target?.entity === value ? value : undefined;
  const known = target && valuesFor(builder, foreignKey, target);
  // A partly loaded target may lack the column that the reference names.
  const values = known && !known.includes(undefined) ? known : valuesIn(value, foreignKey);
  if (values.includes(undefined)) builder.reportUnreached(row, link);
  else setValues(row, foreignKey, values);
}

/** What a foreign key has to hold to point to this object. */
export function valuesFor(
  builder: ChangeSetBuilder,
  { columns, referenced }: ForeignKey,
  target: Entry,
): unknown[] {
  return referenced.map((wanted, index) => {
    const source = target.model.column(wanted.metadata) ?? wanted;
    if (target.isNew) return AwaitedValue.of(builder.rowOf(target), source);
    return columns[index]?.valueFrom(source, (builder.met(target)?.after ?? target.snapshot)[source.slot]);
  });
}

/** Values that the row has already are no change, and so do not overrule an edit of the column's own property. */
export function setValues(row: RowChange, { columns }: ForeignKey, values: readonly unknown[]): void {
  columns.forEach((column, index) => {
    const value = values[index];
    if (value instanceof AwaitedValue || !isSame(column, row.before[column.slot], value))
      row.give(column, value);
  });
}

/** A key keeps the spelling that its row has. */
function isSame(column: Column, stored: unknown, value: unknown): boolean {
  if (column.matches(stored, column.thaw(value))) return true;
  const areKeys = column.metadata.isPrimary && typeof stored === 'string' && typeof value === 'string';
  return areKeys && column.keyPart(stored) === column.keyPart(value);
}

/** A key of several columns may share a required one, such as a tenant, with the row's own key. That one stays. */
export function unlink(row: RowChange, foreignKey: ForeignKey): void {
  const hasOptional = foreignKey.columns.some(({ metadata }) => metadata.isNullable);
  const values = foreignKey.columns.map(({ metadata }) =>
    metadata.isNullable || !hasOptional ? null : undefined,
  );
  setValues(row, foreignKey, values);
}

/** In a new object, a 0 that the class starts a field with points to no generated key. */
export function hasValues({ after, entry, given }: RowChange, { columns, referenced }: ForeignKey): boolean {
  return columns.every((column, index) => {
    const value = after[column.slot];
    if (value === undefined || value === null) return false;
    return !(entry.isNew && referenced[index]?.isUnset(value) && !given.includes(column));
  });
}

/** Whether the row is known to point to another object than this one. */
export function pointsElsewhere(row: RowChange, foreignKey: ForeignKey, owner: RowChange): boolean {
  if (!hasValues(row, foreignKey)) return false;
  const awaited = foreignKey.columns
    .map(({ slot }) => row.after[slot])
    .find((value) => value instanceof AwaitedValue);
  if (awaited) return awaited.row !== owner;
  const referenced = foreignKey.referenced.map((column) => owner.model.column(column.metadata) ?? column);
  // A row is deleted with the key that it has, even if it was unlinked from the owner that gave it that key.
  const values = owner.isRemoved && !owner.entry.isNew ? owner.before : owner.after;
  return keyOf(foreignKey.columns, row.after) !== keyOf(referenced, values);
}

function valuesIn(reference: unknown, { columns, referenced }: ForeignKey): unknown[] {
  return referenced.map((source, index) => {
    const value = valueIn(reference, source);
    return isEntityLike(reference) && source.isUnset(value)
      ? undefined
      : columns[index]?.valueFrom(source, value);
  });
}
