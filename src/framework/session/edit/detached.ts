import type { Model, Relation } from '../../database/mapping/model';
import { LazyProperty } from '../../database/mapping/property';
import { isEntityLike, membersOf, referenceTo, valueIn } from '../../objects/entry';

export type RelationValues = ReadonlyMap<Relation, unknown>;

/** A copy does not list the soft-removed members, and that is no wish to drop them. */
export function softRemovedIn({ property, target }: Relation, entity: object, listed: unknown[]): unknown[] {
  const deleteDate = target.deleteDate?.property;
  return deleteDate
    ? membersOf(property.read(entity)).filter(
        (member) => isEntityLike(member) && deleteDate.read(member) && !listed.includes(member),
      )
    : [];
}

/** The relations that the source has a value for. A lazy one counts if it is loaded or was given a promise. */
export async function relationsIn(model: Model, source: object): Promise<Map<Relation, unknown>> {
  const relations = new Map<Relation, unknown>();
  for (const relation of model.relations) {
    const { property, kind, metadata } = relation;
    if (kind !== 'link' && !metadata.persistenceEnabled) continue;
    let value = property.read(source);
    if (value === undefined && property instanceof LazyProperty) {
      value = await (property.pending(source) ??
        (Object.getOwnPropertyDescriptor(source, property.accessor)?.value as unknown));
    }
    if (value !== undefined) relations.set(relation, value);
  }
  return relations;
}

/** What stands for a detached object whose row was not found. A foreign key may refer to any of its unique keys. */
export function keyAndReferences(model: Model, detached: object): object {
  const reference = referenceTo(model, (column) => valueIn(detached, column));
  for (const column of model.uniqueKeys.flatMap((key) => key.columns)) {
    const value = valueIn(detached, column);
    if (value !== undefined) column.property?.write(reference, column.thaw(value));
  }
  return reference;
}

export function copyColumns(model: Model, source: object, target: object, isNew: boolean): void {
  for (const column of model.columns) {
    const { property, metadata } = column;
    const value = property?.read(source);
    const isKeptByDatabase =
      metadata.isPrimary || metadata.isVersion || metadata.isCreateDate || metadata.isUpdateDate;
    if (value === undefined || (isKeptByDatabase && !isNew)) continue;
    // A value object of an unknown class cannot be copied, but anything else must not be shared with the source.
    property?.write(target, metadata.transformer ? value : column.thaw(column.freeze(value)));
  }
}
