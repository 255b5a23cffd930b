import type { Mapping } from '../../database/mapping/mapping';
import type { Model, Relation } from '../../database/mapping/model';
import { LazyProperty } from '../../database/mapping/property';
import { newInstance } from '../../database/typeorm/instances';
import { isBareReference, isEntityLike, keyIn } from '../../objects/entry';
import { looksNew } from '../../objects/newness';

/** Makes instances of plain values, and of the new ones that they cascade to, so that listeners and defaults apply. */
export function instantiate(mapping: Mapping, model: Model, values: object): object {
  if (isInstance(model, values)) return values;
  const entity = instanceWith(model, values);
  if (
    model.relations.some(({ property }) => (property.read(values) ?? property.read(entity)) !== undefined)
  ) {
    instantiateRelations(mapping, { model, entity, source: values });
  }
  return entity;
}

interface Instance {
  readonly model: Model;
  readonly entity: object;
  readonly source: object;
}

function instantiateRelations(mapping: Mapping, first: Instance): void {
  const queue = [first];
  let made: Map<object, object> | undefined;

  function instanceFor(via: Relation, source: unknown): unknown {
    const place = via.target;
    if (!isEntityLike(source) || !looksNew(place, source)) return source;
    // The fields that a class starts with would pass for values of the row that the key may have.
    if (keyIn(source, place.primary) !== undefined && isBareReference(place, source, via)) return source;
    const model = mapping.ofObject(source, place);
    if (isInstance(model, source)) return source;
    made ??= new Map([[first.source, first.entity]]);
    let entity = made.get(source);
    if (!entity) {
      made.set(source, (entity = instanceWith(model, source)));
      queue.push({ model, entity, source });
    }
    return entity;
  }

  for (const { model, entity, source } of queue) {
    for (const relation of model.relations) {
      const { property, metadata } = relation;
      const value = property.read(property instanceof LazyProperty ? entity : source);
      if (value === undefined) continue;
      const convert = (member: unknown) =>
        metadata.isCascadeInsert
          ? instanceFor(relation, member)
          : member === first.source
            ? first.entity
            : member;
      property.write(entity, Array.isArray(value) ? value.map(convert) : convert(value));
    }
  }
}

function isInstance({ metadata: { target } }: Model, values: object): boolean {
  return typeof target !== 'function' || values instanceof target;
}

/** Columns are copied one by one, so that embedded objects get their classes too. */
function instanceWith(model: Model, values: object): object {
  const entity = newInstance(model);
  for (const name of Object.keys(values)) {
    if (model.columnHolders.has(name) || name === '__proto__') continue;
    const value: unknown = Reflect.get(values, name);
    if (value !== undefined) Reflect.set(entity, name, value);
  }
  for (const { property } of model.columns) {
    const value = property?.read(values);
    if (value !== undefined) property?.write(entity, value);
  }
  return entity;
}
