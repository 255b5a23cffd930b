import type { DataSource } from 'typeorm';
import type { Model, Relation } from '../mapping/model';
import { LazyProperty } from '../mapping/property';

/** An object for a row, made as TypeORM would: `entitySkipConstructor` holds. */
export function instanceForRow(model: Model): object {
  return model.metadata.create(undefined, { fromDeserializer: true }) as object;
}

export function newInstance(model: Model): object {
  return model.metadata.create() as object;
}

/**
 * Gives an object TypeORM's accessors for its lazy relations, with another loader behind them. Where `load`
 * returns nothing, TypeORM's own loader takes over.
 */
export function redirectLazyRelations(
  { relationLoader }: DataSource,
  model: Model,
  entity: object,
  load: (relation: Relation) => Promise<unknown> | undefined,
): void {
  for (const relation of model.relations) {
    if (!(relation.property instanceof LazyProperty)) continue;
    const { accessor } = relation.property;
    // A class field or an object literal holds its promise as a plain value, which the accessor has to take over.
    const assigned: unknown = Object.getOwnPropertyDescriptor(entity, accessor)?.value;
    const asList = (value: unknown) => (relation.isMany ? value : [value ?? []].flat());
    const loader = {
      load: () => load(relation)?.then(asList) ?? relationLoader.load(relation.metadata, entity),
    };
    relationLoader.enableLazyLoad.call(loader, relation.metadata, entity);
    if (assigned !== undefined) Reflect.set(entity, accessor, assigned);
  }
}
