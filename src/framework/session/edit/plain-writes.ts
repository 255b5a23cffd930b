import { keyOf } from '../../database/mapping/column';
import type { Property } from '../../database/mapping/property';
import type { ObjectWrite } from '../../database/typeorm/wiring';
import { type Entry, isEntityLike, membersOf, valueIn } from '../../objects/entry';
import type { IdentityMap } from '../../objects/identity-map';

const CASCADES = {
  save: ['isCascadeInsert', 'isCascadeUpdate'],
  remove: [],
  softRemove: ['isCascadeSoftRemove'],
  recover: ['isCascadeRecover'],
} as const;

/**
 * Watches managed objects that are handed to TypeORM's own `save`, `remove` and their kin. The returned function
 * is called once that has succeeded, and tells the session what is stored now, so that nothing is written twice.
 * It returns whether any managed object was among them.
 */
export function watchPlainWrite(
  objects: IdentityMap,
  operation: ObjectWrite,
  entities: readonly unknown[],
): () => boolean {
  const entries = reachedFrom(objects, operation, entities);
  const before = entries.flatMap(({ model, entity }) =>
    model.columns.flatMap(({ property }): [object, Property, unknown][] =>
      property ? [[entity, property, property.read(entity)]] : [],
    ),
  );
  return () => {
    for (const [entity, property, previous] of before) {
      const given = property.read(entity);
      property.write(entity, previous);
      objects.undoLog.assign(entity, property, given);
    }
    for (const entry of entries) {
      if (operation === 'remove') objects.markDeleted(entry);
      else markStored(objects, entry, operation);
    }
    return entries.length > 0;
  };
}

function reachedFrom(objects: IdentityMap, operation: ObjectWrite, entities: readonly unknown[]): Entry[] {
  const reached = new Set(entities.flatMap((entity) => objects.entryOf(entity) ?? []));
  for (const { model, entity } of reached) {
    for (const { metadata, property } of model.relations) {
      if (!CASCADES[operation].some((cascade) => metadata[cascade])) continue;
      for (const entry of membersOf(property.read(entity)).flatMap((member) => objects.entryOf(member) ?? []))
        reached.add(entry);
    }
  }
  return [...reached];
}

function markStored(objects: IdentityMap, entry: Entry, operation: ObjectWrite): void {
  const { model, entity, snapshot } = entry;
  const written = operation === 'save' ? model.columns : [model.version, model.updateDate, model.deleteDate];
  for (const column of written) {
    const value = column?.property?.read(entity);
    if (column && value !== undefined) snapshot[column.slot] = column.freeze(value);
  }
  if (operation !== 'save') return;
  for (const relation of model.relations) {
    const value = relation.property.read(entity);
    if (value === undefined) continue;
    snapshot[relation.slot] = Array.isArray(value) ? value.slice() : value;
    if (relation.kind !== 'link') continue;
    relation.foreignKey.columns.forEach((column, index) => {
      const referenced = relation.foreignKey.referenced[index] ?? column;
      const stored = value === null ? null : column.valueFrom(referenced, valueIn(value, referenced));
      snapshot[column.slot] = stored;
      if (column.property && (value === null || isEntityLike(value)))
        objects.undoLog.assign(entity, column.property, column.thaw(stored));
    });
  }
  if (entry.isNew && keyOf(model.primary, snapshot) !== undefined) objects.markInserted(entry);
}
