import type {
  DataSource,
  DeepPartial,
  EntityTarget,
  FindManyOptions,
  FindOneOptions,
  SelectQueryBuilder,
} from 'typeorm';
import { withConditions } from '../session/arguments';
import type { GetOptions, Id, IterateOptions, Where } from '../session/finders';
import type { Session } from '../session/session';

/**
 * The session's calls for one entity, with the signatures of a TypeORM repository. It holds no state: each call goes
 * to the session that is current then, and throws `NoTransactionError` if there is none.
 */
export class SessionRepository<Entity extends object> {
  readonly #dataSource: DataSource;
  readonly #session: () => Session;

  constructor(
    readonly target: EntityTarget<Entity>,
    dataSource: DataSource,
    session: () => Session,
  ) {
    this.#dataSource = dataSource;
    this.#session = session;
  }

  /** The object with this key, without SQL if the session has it. Never flushes. */
  async get(id: Id, options?: GetOptions<Entity>): Promise<Entity | null> {
    return await this.#session().get(this.target, id, options);
  }

  /** @throws TypeORM's `EntityNotFoundError` */
  async getOrFail(id: Id, options?: GetOptions<Entity>): Promise<Entity> {
    return await this.#session().getOrFail(this.target, id, options);
  }

  async find(options?: FindManyOptions<Entity>): Promise<Entity[]> {
    return await this.#session().find(this.target, options);
  }

  async findBy(where: Where<Entity>): Promise<Entity[]> {
    return await this.#session().findBy(this.target, where);
  }

  /** The count ignores `skip` and `take`. */
  async findAndCount(options?: FindManyOptions<Entity>): Promise<[Entity[], number]> {
    return await this.#session().findAndCount(this.target, options);
  }

  async findAndCountBy(where: Where<Entity>): Promise<[Entity[], number]> {
    return await this.#session().findAndCountBy(this.target, where);
  }

  async findOne(options: FindOneOptions<Entity>): Promise<Entity | null> {
    return await this.#session().findOne(this.target, withConditions('findOne', options));
  }

  async findOneBy(where: Where<Entity>): Promise<Entity | null> {
    return await this.#session().findOneBy(this.target, where);
  }

  /** @throws TypeORM's `EntityNotFoundError` */
  async findOneOrFail(options: FindOneOptions<Entity>): Promise<Entity> {
    return await this.#session().findOneOrFail(this.target, options);
  }

  /** @throws TypeORM's `EntityNotFoundError` */
  async findOneByOrFail(where: Where<Entity>): Promise<Entity> {
    return await this.#session().findOneByOrFail(this.target, where);
  }

  async count(options?: FindManyOptions<Entity>): Promise<number> {
    return await this.#session().count(this.target, options);
  }

  async countBy(where: Where<Entity>): Promise<number> {
    return await this.#session().countBy(this.target, where);
  }

  async exists(options?: FindManyOptions<Entity>): Promise<boolean> {
    return await this.#session().exists(this.target, options);
  }

  async existsBy(where: Where<Entity>): Promise<boolean> {
    return await this.#session().existsBy(this.target, where);
  }

  /** Walks any number of rows in the order of their keys, as the session's `iterate` does. */
  iterate(options?: IterateOptions<Entity>): AsyncGenerator<Entity, void, undefined> {
    return this.#session().iterate(this.target, options);
  }

  /** TypeORM's builder. The entities that it returns are managed. */
  createQueryBuilder(alias?: string): SelectQueryBuilder<Entity> {
    return this.#session().createQueryBuilder(
      this.target,
      alias ?? this.#dataSource.getMetadata(this.target).targetName,
    );
  }

  /** Makes a new object managed, and returns it. Its INSERT, and with that its generated id, wait for the flush. */
  persist(values: Entity | DeepPartial<Entity>): Entity {
    return this.#session().persist(this.target, values);
  }

  /** The session's `merge`, not TypeORM's: copies the values onto the managed object with that key, and returns it. */
  async merge(values: Entity | DeepPartial<Entity>): Promise<Entity> {
    return await this.#session().merge(this.target, values);
  }

  /** The DELETE waits for the flush. */
  remove(entity: Entity): void {
    this.#session().remove(entity);
  }
}
