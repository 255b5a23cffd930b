import type {
  EntityTarget,
  FindManyOptions,
  FindOneOptions,
  FindOptionsRelations,
  FindOptionsWhere,
  SelectQueryBuilder,
} from 'typeorm';

/** A key: a value, or an object with a property for each of its parts. */
export type Id = string | number | bigint | object;

export interface GetOptions<Entity> {
  relations?: FindOptionsRelations<Entity>;
  /** A locking load always reaches the database, and renews the object if the session has it already. */
  lock?: Exclude<FindOneOptions['lock'], { mode: 'optimistic' }>;
}

export type Where<Entity> = FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[];

/** The session's queries. They mean what those of TypeORM's `EntityManager` do, and return managed objects. */
export interface Finders {
  /** The object with this key, without SQL if the session has it. Never flushes. */
  get<Entity extends object>(
    entity: EntityTarget<Entity>,
    id: Id,
    options?: GetOptions<Entity>,
  ): Promise<Entity | null>;
  /** @throws TypeORM's `EntityNotFoundError` */
  getOrFail<Entity extends object>(
    entity: EntityTarget<Entity>,
    id: Id,
    options?: GetOptions<Entity>,
  ): Promise<Entity>;
  find<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: FindManyOptions<Entity>,
  ): Promise<Entity[]>;
  findBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>): Promise<Entity[]>;
  /** The count ignores `skip` and `take`. */
  findAndCount<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: FindManyOptions<Entity>,
  ): Promise<[Entity[], number]>;
  findAndCountBy<Entity extends object>(
    entity: EntityTarget<Entity>,
    where: Where<Entity>,
  ): Promise<[Entity[], number]>;
  findOne<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: FindOneOptions<Entity>,
  ): Promise<Entity | null>;
  findOneBy<Entity extends object>(
    entity: EntityTarget<Entity>,
    where: Where<Entity>,
  ): Promise<Entity | null>;
  /** @throws TypeORM's `EntityNotFoundError` */
  findOneOrFail<Entity extends object>(
    entity: EntityTarget<Entity>,
    options: FindOneOptions<Entity>,
  ): Promise<Entity>;
  /** @throws TypeORM's `EntityNotFoundError` */
  findOneByOrFail<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>): Promise<Entity>;
  count<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: FindManyOptions<Entity>,
  ): Promise<number>;
  countBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>): Promise<number>;
  exists<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: FindManyOptions<Entity>,
  ): Promise<boolean>;
  existsBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>): Promise<boolean>;
  /** TypeORM's builder. The entities that it returns are managed. */
  createQueryBuilder<Entity extends object>(
    entity: EntityTarget<Entity>,
    alias: string,
  ): SelectQueryBuilder<Entity>;
}
