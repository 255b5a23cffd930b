import type { DeepPartial, EntityTarget, FindManyOptions, SelectQueryBuilder } from 'typeorm';
import type { Model } from '../database/mapping/model';
import { EntityStateError, ReadOnlyError, UnsupportedMappingError } from '../errors';
import { pendingChanges } from '../flush/describe';
import type { FlushMode } from '../flush-mode';
import type { Change } from '../trace/events';
import { showValue } from '../trace/plain-value';
import type { SessionContext } from './context';
import { type Entry, isEntityLike } from '../objects/entry';
import { agreeWithCascades } from './edit/agree-with-cascades';
import { contains } from './edit/contains';
import { get, refresh } from './load/load-by-key';
import { loadRelation } from './load/load-relation';
import { merge } from './edit/merge';
import { persist } from './edit/persist';
import { remove, softRemove } from './edit/remove';
import { builderOf, type FindOptions } from './load/builder';
import { count, exists, find, findOne } from './load/queries';
import type { GetOptions, Id, Session } from './session';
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

  async get<Entity extends object>(entity: EntityTarget<Entity>, id: Id, options?: GetOptions<Entity>) {
    const context = this.#open();
    const model = tableOf(context, entity, 'get');
    const found = await get(context, model, id, options);
    return (await agreeWithCascades(context, model, id, found)) as Entity | null;
  }

  async find<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return (await this.#ask(find, entity, options)) as Entity[];
  }

  async findOne<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return (await this.#ask(findOne, entity, options)) as Entity | null;
  }

  async count<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return await this.#ask(count, entity, options);
  }

  async exists<Entity extends object>(entity: EntityTarget<Entity>, options?: FindManyOptions<Entity>) {
    return await this.#ask(exists, entity, options);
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
    const context = this.#open();
    const info = { callSite: context.tracer.callSite() };
    return (await holdConnection(context, () => query(context, { sql, parameters }, info))).raw as Result;
  }

  async load<Entity extends object, Name extends keyof Entity & string>(entity: Entity, relation: Name) {
    const context = this.#open();
    return (await loadRelation(
      context,
      managed(context, entity, `load ${relation} of`),
      relation,
    )) as Exclude<Awaited<Entity[Name]>, undefined>;
  }

  persist<Entity extends object>(
    first: Entity | EntityTarget<Entity>,
    ...rest: [] | [DeepPartial<Entity>]
  ): Entity {
    const context = this.#open();
    const { mapping } = context.database;
    const values = objectArgument(context, 'persist', rest.length > 0 ? rest[0] : first);
    const expected =
      rest.length > 0
        ? mapping.ofTarget(first as EntityTarget<Entity>)
        : context.objects.entryOf(values)?.model;
    const model = writable(context, 'persist', mapping.ofObject(values, expected));
    return persist(context, model, values) as Entity;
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

  async merge<Entity extends object>(entity: EntityTarget<Entity>, values: DeepPartial<Entity>) {
    const context = this.#open();
    const model = writable(context, 'merge', context.database.mapping.ofTarget(entity));
    return (await merge(context, model, objectArgument(context, 'merge', values))) as Entity;
  }

  async flush(): Promise<void> {
    const context = this.#open();
    if (context.readOnly) throw readOnlyError(context, 'flush');
    await flushOnRequest(context);
  }

  pendingChanges(): Change[] {
    const { objects, database } = this.#open();
    return pendingChanges(objects, database.mapping);
  }

  async withoutAutoFlush<T>(work: () => T | Promise<T>): Promise<T> {
    return await this.#open().transaction.runWith({ autoFlush: false }, () => work());
  }

  async refresh(entity: object): Promise<void> {
    const context = this.#open();
    await refresh(context, managed(context, entity, 'refresh'));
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
    const context = this.#open();
    return ask(context, context.database.mapping.ofTarget(entity), options);
  }
}

function managed(context: SessionContext, entity: unknown, verb: string): Entry {
  const object = objectArgument(context, verb, entity);
  const entry = context.objects.entryOf(object);
  if (entry) return entry;
  const { name } = (object.constructor as { name: string } | undefined) ?? Object;
  if (context.readOnly && verb.endsWith('remove')) throw readOnlyError(context, `${verb} ${name}`);
  throw new EntityStateError(
    `Cannot ${verb} this ${name} in ${context.method}: the session does not manage it. Use the object that get, find or merge returns in this transaction.`,
  );
}

function objectArgument(context: SessionContext, verb: string, value: unknown): object {
  if (isEntityLike(value)) return value;
  const given = Array.isArray(value) ? 'an array' : value === undefined ? 'undefined' : showValue(value);
  throw new EntityStateError(`Cannot ${verb} ${given} in ${context.method}. Pass one entity.`);
}

function writable(context: SessionContext, verb: string, model: Model): Model {
  if (context.readOnly) throw readOnlyError(context, `${verb} ${model.name}`);
  return notAView(context, verb, model);
}

function tableOf(context: SessionContext, entity: EntityTarget<object>, verb: string): Model {
  return notAView(context, verb, context.database.mapping.ofTarget(entity));
}

function notAView(context: SessionContext, verb: string, model: Model): Model {
  if (!model.isView) return model;
  throw new UnsupportedMappingError(
    `Cannot ${verb} ${model.name} in ${context.method}: it is a view, which has no key. Read it with find.`,
  );
}

function readOnlyError(context: SessionContext, action: string): ReadOnlyError {
  return new ReadOnlyError(
    `Cannot ${action} in ${context.method}: the transaction is read-only. Move the write to a read-write method, or remove \`readOnly\`.`,
  );
}
