import type { DataSource, EntityMetadata, EntityTarget } from 'typeorm';
import { EntityStateError, UnsupportedMappingError } from '../../errors';
import type { Dialect } from '../dialects/dialect';
import { EntityModel } from './entity-model';
import type { Model } from './model';

/** The models of one data source, each built when it is first needed. */
export class Mapping {
  readonly #models = new WeakMap<EntityMetadata, Model>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
  ) {}

  readonly modelOf = (metadata: EntityMetadata): Model => {
    const known = this.#models.get(metadata);
    if (known) return known;
    const model = new EntityModel(metadata, this.dataSource.driver, this.dialect);
    this.#models.set(metadata, model);
    model.connect(this.modelOf);
    return model;
  };

  /** The model of a class, a schema or an entity name. */
  ofTarget(target: EntityTarget<object>): Model {
    return supported(this.modelOf(this.dataSource.getMetadata(target)));
  }

  /** The model of an object, by its class. A plain object takes the model that its place calls for. */
  ofObject(entity: object, expected?: Model): Model {
    const metadata = this.dataSource.entityMetadatasMap.get(entity.constructor);
    if (metadata) return supported(this.modelOf(metadata));
    if (expected) return supported(this.subtype(expected, expected.discriminator?.property?.read(entity)));
    throw new EntityStateError(
      `Cannot tell which entity this ${(entity.constructor as { name: string } | undefined)?.name ?? 'object'} is. ` +
        'Name it, as in persist(Entity, values), and list that entity in the data source.',
    );
  }

  /** The class of an inheritance hierarchy that a discriminator value stands for. */
  subtype(model: Model, discriminatorValue: unknown): Model {
    if (!model.discriminator) return model;
    const child = model.root.metadata.childEntityMetadatas.find(
      (other) => other.discriminatorValue === discriminatorValue,
    );
    return child ? this.modelOf(child) : model;
  }
}

export function supported(model: Model): Model {
  if (model.unsupported === undefined) return model;
  throw new UnsupportedMappingError(
    `The session cannot manage ${model.name}: ${model.unsupported}. Use a TypeORM repository for it; that joins the transaction. ` +
      "In the session's queries, leave it out of `relations` and of selecting joins, and turn an eager relation to it off with `loadEagerRelations: false`.",
  );
}
