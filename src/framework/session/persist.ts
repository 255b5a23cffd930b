import type { Mapping } from '../database/mapping/mapping';
import type { Model } from '../database/mapping/model';
import { LazyProperty } from '../database/mapping/property';
import { newInstance } from '../database/typeorm/instances';
import { Entry, isBareReference, isEntityLike, keyIn, membersOf } from './entry';
import type { IdentityMap } from './identity-map';

/** Makes an object managed. What it reaches by cascade is found by the flush, from the links as they are then. */
export function persist(objects: IdentityMap, model: Model, entity: object): void {
  const known = objects.entryOf(entity);
  if (known) known.isRemoved = false;
  else objects.add(new Entry(model, entity));
}

/** Sets the delete date of an object, and of the loaded objects that its soft-remove cascades reach. */
export function softRemove(objects: IdentityMap, first: Entry): void {
  const now = Date.now();
  const reached = new Set([first]);
  for (const { model, entity } of reached) {
    const property = model.deleteDate?.property;
    if (property && !property.read(entity)) property.write(entity, new Date(now));
    for (const relation of model.relations.filter(({ metadata }) => metadata.isCascadeSoftRemove)) {
      for (const member of membersOf(relation.property.read(entity))) {
        const entry = objects.resolve(relation.target, member);
        if (entry) reached.add(entry);
      }
    }
  }
}

/**
 * Whether an object that the session does not know stands for a new row, when a cascade reaches it. One with an
 * assigned key could be either, and is new unless it has a version or nothing but that key.
 */
export function looksNew(model: Model, entity: object): boolean {
  if (model.primary.some((column) => column.isUnset(column.property?.read(entity)))) return true;
  if (keyIn(entity, model.primary) === undefined) return true;
  if (model.primary.some(({ metadata }) => metadata.isGenerated) || isBareReference(model, entity))
    return false;
  return model.version?.isUnset(model.version.property?.read(entity)) ?? true;
}

/** Makes instances of plain values, and of the new ones that they cascade to, so that listeners and defaults apply. */
export function instantiate(mapping: Mapping, expected: Model, values: object): object {
  const instances = new Map<object, { model: Model; entity: object }>();

  function instanceFor(place: Model, source: object): object {
    const model = mapping.ofObject(source, place);
    const { target } = model.metadata;
    if (typeof target !== 'function' || source instanceof target) return source;
    const instance = instances.get(source) ?? { model, entity: newInstance(model) };
    instances.set(source, instance);
    return instance.entity;
  }

  const first = instanceFor(expected, values);
  for (const [source, { model, entity }] of instances) {
    const mapped = new Set(model.columns.map(({ property }) => property?.path[0]));
    for (const [name, value] of Object.entries(source)) {
      if (value !== undefined && !mapped.has(name) && name !== '__proto__') Reflect.set(entity, name, value);
    }
    for (const { property } of model.columns) {
      const value = property?.read(source);
      if (value !== undefined) property?.write(entity, value);
    }
    for (const { property, target, metadata } of model.relations) {
      const value = property.read(property instanceof LazyProperty ? entity : source);
      const convert = (member: unknown) =>
        metadata.isCascadeInsert && isEntityLike(member) && looksNew(target, member)
          ? instanceFor(target, member)
          : member;
      if (value !== undefined)
        property.write(entity, Array.isArray(value) ? value.map(convert) : convert(value));
    }
  }
  return first;
}
