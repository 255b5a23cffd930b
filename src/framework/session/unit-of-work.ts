import {
  type EntityTarget,
  EntityNotFoundError,
  type FindManyOptions,
  type FindOneOptions,
  type SelectQueryBuilder,
} from 'typeorm';
import type { Model } from '../database/mapping/model';
import { UnsupportedMappingError } from '../errors';
import { pendingChanges } from '../flush/describe';
import type { FlushMode } from '../flush-mode';
import type { Change } from '../trace/events';
import { withCallerStack } from '../trace/caller-stack';
import { managed, readOnlyError, tableOf, valuesToWrite, withConditions, writable } from './arguments';
import type { SessionContext } from './context';
import { agreeWithCascades } from './edit/agree-with-cascades';
import { contains } from './edit/contains';
import { get, refresh } from './load/load-by-key';
import { iterate } from './iterate/iterate';
import { loadRelation, relationNamed } from './load/load-relation';
import { merge } from './edit/merge';
import { persist } from './edit/persist';
import { remove, softRemove } from './edit/remove';
import { builderOf, type FindOptions } from './load/builder';
import { count, exists, find, findAndCount, findOne } from './load/queries';
import type { GetOptions, Id, IterateOptions, Where } from './finders';
import type { Session } from './session';
import { holdConnection } from './use-connection';
import { flushOnRequest, query } from './when-to-flush';

/** Checks each call against the running method, and hands it to the module that does the work. */
export class UnitOfWork implements Session {
  readonly #current: () => SessionContext;

  constructor(current: () => SessionContext) {
    this.#current = current;
  }

  get flushMode(): FlushMode {
    return this.#open().flushMode;
  }

  get<Entity extends object>(entity: EntityTarget<Entity>, id: Id, options?: GetOptions<Entity>) {
    return this.#call(async (context) => {
      const model = tableOf(context, entity, 'get');
      const found = await get(context, model, id, options);
      return (await agreeWithCascades(context, model, id, found)) as Entity | null;
    });
  }

  async getOrFail<Entity extends object>(entity: EntityTarget<Entity>, id: Id, options?: GetOptions<Entity>) {
    return (await this.get(entity, id, options)) ?? notFound(entity, id);
  }

  async find<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return (await this.#ask(find, entity, options)) as Entity[];
  }

  async findBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return await this.find(entity, { where });
  }

  async findAndCount<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return (await this.#ask(findAndCount, entity, options)) as [Entity[], number];
  }

  async findAndCountBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return await this.findAndCount(entity, { where });
  }

  async findOne<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return (await this.#ask(findOne, entity, options)) as Entity | null;
  }

  async findOneBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return await this.findOne(entity, { where });
  }

  async findOneOrFail<Entity extends object>(entity: EntityTarget<Entity>, options: FindOneOptions<Entity>) {
    return (
      (await this.findOne(entity, withConditions('findOneOrFail', options))) ?? notFound(entity, options)
    );
  }

  async findOneByOrFail<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return (await this.findOneBy(entity, where)) ?? notFound(entity, where);
  }

  count<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return this.#ask(count, entity, options);
  }

  async countBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return await this.count(entity, { where });
  }

  exists<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return this.#ask(exists, entity, options);
  }

  async existsBy<Entity extends object>(entity: EntityTarget<Entity>, where: Where<Entity>) {
    return await this.exists(entity, { where });
  }

  async *iterate<Entity extends object>(entity: EntityTarget<Entity>, options?: IterateOptions<Entity>) {
    try {
      const model = tableOf(this.#open(), entity, 'iterate over');
      yield* iterate(() => this.#open(), model, options) as AsyncGenerator<Entity, void, undefined>;
    } catch (error) {
      throw withCallerStack(error);
    }
  }

  createQueryBuilder<Entity extends object>(entity: EntityTarget<Entity>, alias: string) {
    const context = this.#open();
    const model = context.database.mapping.ofTarget(entity);
    const builder = builderOf(
      context,
      model,
      alias,
      { callSite: context.tracer.callSite() },
      { current: this.#current },
    );
    return builder as SelectQueryBuilder<Entity>;
  }

  async query<Result>(sql: string, parameters?: unknown[]) {
    return await this.#call(async (context) => {
      const info = { callSite: context.tracer.callSite() };
      return (await holdConnection(context, () => query(context, { sql, parameters }, info))).raw as Result;
    });
  }

  async load<Result>(subject: object, name: string): Promise<Result> {
    return await this.#call(async (context) => {
      // Nothing is loaded until every argument has passed.
      const loads = [subject].flat().map((entity) => {
        const entry = managed(context, entity, `load ${name} of`);
        const relation = relationNamed(context, entry, name);
        return () => loadRelation(context, entry, relation);
      });
      const values = await Promise.all(loads.map((load) => load()));
      return (Array.isArray(subject) ? values : values[0]) as Result;
    });
  }

  persist(...args: unknown[]): object {
    const context = this.#open();
    const { model, values } = valuesToWrite(context, 'persist', args);
    return persist(context, model, values);
  }

  remove(entity: object): void {
    const context = this.#open();
    const entry = managed(context, entity, 'remove');
    writable(context, 'remove', entry.model);
    remove(context, entry);
  }

  softRemove(entity: object): void {
    const context = this.#open();
    const entry = managed(context, entity, 'soft-remove');
    const { name, deleteDate } = writable(context, 'soft-remove', entry.model);
    if (!deleteDate) {
      throw new UnsupportedMappingError(
        `Cannot soft-remove ${name} in ${context.method}: it has no @DeleteDateColumn. Add one, or use remove.`,
      );
    }
    softRemove(context, entry);
  }

  async merge(...args: unknown[]): Promise<object> {
    return await this.#call(async (context) => {
      const { model, values } = valuesToWrite(context, 'merge', args);
      return await merge(context, model, values);
    });
  }

  async flush(): Promise<void> {
    await this.#call(async (context) => {
      if (context.readOnly) throw readOnlyError(context, 'flush');
      await flushOnRequest(context);
    });
  }

  pendingChanges(): Change[] {
    const { objects, database } = this.#open();
    return pendingChanges(objects, database.mapping);
  }

  async withoutAutoFlush<T>(work: () => T | Promise<T>): Promise<T> {
    return await this.#open().transaction.runWith({ autoFlush: false }, () => work());
  }

  async refresh(entity: object): Promise<void> {
    await this.#call(async (context) => {
      await refresh(context, managed(context, entity, 'refresh'));
    });
  }

  detach(entity: object): void {
    const { objects } = this.#open();
    const entry = objects.entryOf(entity);
    if (entry) objects.forget(entry);
  }

  clear(): void {
    this.#open().objects.clear();
  }

  contains(entity: object): boolean {
    return contains(this.#open(), entity);
  }

  #open(): SessionContext {
    const context = this.#current();
    context.transaction.assertOpen();
    return context;
  }

  #ask<T>(
    ask: (context: SessionContext, model: Model, options?: FindOptions) => Promise<T>,
    entity: EntityTarget<object>,
    options?: object,
  ) {
    return this.#call((context) => ask(context, context.database.mapping.ofTarget(entity), options));
  }

  async #call<T>(work: (context: SessionContext) => Promise<T>): Promise<T> {
    try {
      return await work(this.#open());
    } catch (error) {
      throw withCallerStack(error);
    }
  }
}

function notFound(entity: EntityTarget<object>, criteria: unknown): never {
  throw new EntityNotFoundError(entity, criteria);
}
