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

export interface IterateOptions<Entity> extends Pick<
  FindManyOptions<Entity>,
  'where' | 'relations' | 'withDeleted'
> {
  /** How many objects are loaded at a time. The default is 500. */
  batchSize?: number;
}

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
  /**
   * Walks any number of rows in the order of their keys. Before each next batch it flushes as a query would, and
   * detaches the clean objects that it has brought in.
   *
   * @example
   * for await (const employee of session.iterate(Employee, { where: { salary: LessThan(3000) } })) {
   *   employee.salary += 100;
   * }
   */
  iterate<Entity extends object>(
    entity: EntityTarget<Entity>,
    options?: IterateOptions<Entity>,
  ): AsyncGenerator<Entity, void, undefined>;
  /** TypeORM's builder. The entities that it returns are managed. */
  createQueryBuilder<Entity extends object>(
    entity: EntityTarget<Entity>,
    alias: string,
  ): SelectQueryBuilder<Entity>;
}
