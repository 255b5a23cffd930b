import type { DeepPartial, EntityTarget, FindManyOptions, SelectQueryBuilder } from 'typeorm';
import type { Model } from '../database/mapping/model';
import { EntityStateError, ReadOnlyError, UnsupportedMappingError } from '../errors';
import type { FlushMode } from '../flush-mode';
import type { Change } from '../trace/events';
import { showValue } from '../trace/plain-value';
import type { Call } from './call';
import { Entry, isEntityLike } from './entry';
import { instantiate } from './instantiate';
import { get, refresh } from './load-by-key';
import { loadRelation } from './load-relation';
import { merge } from './merge';
import { persist, softRemove } from './persist';
import { builderOf, count, exists, find, findOne, type FindOptions } from './queries';
import type { GetOptions, Id, Session } from './session';

/** Checks each call against the running method, and hands it to the module that does the work. */
export class UnitOfWork implements Session {
  readonly #current: () => Call;

  constructor(current: () => Call) {
    this.#current = current;
  }

  get flushMode(): FlushMode {
    return this.#open().flushMode;
  }

  async get<Entity extends object>(entity: EntityTarget<Entity>, id: Id, options?: GetOptions<Entity>) {
    const call = this.#open();
    return (await get(call, tableOf(call, entity, 'get'), id, options)) as Entity | null;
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
    const call = this.#open();
    const model = call.database.mapping.ofTarget(entity);
    const builder = builderOf(call, model, alias, { callSite: call.callSite() }, { current: this.#current });
    return builder as SelectQueryBuilder<Entity>;
  }

  async query<Result>(sql: string, parameters?: unknown[]) {
    const call = this.#open();
    const purpose = { callSite: call.callSite() };
    return (await call.inTurn(() => call.query({ sql, parameters }, purpose))).raw as Result;
  }

  async load<Entity extends object, Name extends keyof Entity & string>(entity: Entity, relation: Name) {
    const call = this.#open();
    return (await loadRelation(call, managed(call, entity, `load ${relation} of`), relation)) as Exclude<
      Awaited<Entity[Name]>,
      undefined
    >;
  }

  persist<Entity extends object>(
    first: Entity | EntityTarget<Entity>,
    ...rest: [] | [DeepPartial<Entity>]
  ): Entity {
    const call = this.#open();
    const { mapping } = call.database;
    const values = objectArgument(call, 'persist', rest.length > 0 ? rest[0] : first);
    const expected =
      rest.length > 0 ? mapping.ofTarget(first as EntityTarget<Entity>) : call.objects.entryOf(values)?.model;
    const model = writable(call, 'persist', mapping.ofObject(values, expected));
    const entity = instantiate(mapping, model, values);
    call.amend(() => {
      if (entity === values) persist(call.objects, model, entity);
      else call.objects.add(new Entry(model, entity));
    });
    return entity as Entity;
  }

  remove(entity: object): void {
    const call = this.#open();
    writable(call, 'remove', managed(call, entity, 'remove').model);
    call.amend(() => {
      const entry = call.objects.entryOf(entity);
      if (entry) call.objects.markRemoved(entry);
    });
  }

  softRemove(entity: object): void {
    const call = this.#open();
    const entry = managed(call, entity, 'soft-remove');
    const { name, deleteDate } = writable(call, 'soft-remove', entry.model);
    if (!deleteDate) {
      throw new UnsupportedMappingError(
        `Cannot soft-remove ${name} in ${call.name}: it has no @DeleteDateColumn. Add one, or use remove.`,
      );
    }
    call.amend(() => {
      softRemove(call.objects, entry);
    });
  }

  async merge<Entity extends object>(entity: EntityTarget<Entity>, values: DeepPartial<Entity>) {
    const call = this.#open();
    const model = writable(call, 'merge', call.database.mapping.ofTarget(entity));
    return (await merge(call, model, objectArgument(call, 'merge', values))) as Entity;
  }

  async flush(): Promise<void> {
    const call = this.#open();
    if (call.readOnly) throw readOnlyError(call, 'flush');
    await call.flush();
  }

  pendingChanges(): Change[] {
    return this.#open().pendingChanges();
  }

  async withoutAutoFlush<T>(work: () => T | Promise<T>): Promise<T> {
    return await this.#open().withoutAutoFlush(work);
  }

  async refresh(entity: object): Promise<void> {
    const call = this.#open();
    await refresh(call, managed(call, entity, 'refresh'));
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
    const call = this.#open();
    const entry = call.objects.entryOf(entity);
    return entry ? !entry.isRemoved && call.fateOf(entity) !== 'delete' : call.fateOf(entity) === 'insert';
  }

  #open(): Call {
    const call = this.#current();
    call.assertOpen();
    return call;
  }

  #ask<T>(
    query: (call: Call, model: Model, options?: FindOptions) => Promise<T>,
    entity: EntityTarget<object>,
    options?: object,
  ) {
    const call = this.#open();
    return query(call, call.database.mapping.ofTarget(entity), options);
  }
}

function managed(call: Call, entity: unknown, verb: string): Entry {
  const object = objectArgument(call, verb, entity);
  const entry = call.objects.entryOf(object);
  if (entry) return entry;
  const { name } = (object.constructor as { name: string } | undefined) ?? Object;
  if (call.readOnly && verb.endsWith('remove')) throw readOnlyError(call, `${verb} ${name}`);
  throw new EntityStateError(
    `Cannot ${verb} this ${name} in ${call.name}: the session does not manage it. Use the object that get, find or merge returns in this transaction.`,
  );
}

function objectArgument(call: Call, verb: string, value: unknown): object {
  if (isEntityLike(value)) return value;
  const given = Array.isArray(value) ? 'an array' : value === undefined ? 'undefined' : showValue(value);
  throw new EntityStateError(`Cannot ${verb} ${given} in ${call.name}. Pass one entity.`);
}

function writable(call: Call, verb: string, model: Model): Model {
  if (call.readOnly) throw readOnlyError(call, `${verb} ${model.name}`);
  return notAView(call, verb, model);
}

function tableOf(call: Call, entity: EntityTarget<object>, verb: string): Model {
  return notAView(call, verb, call.database.mapping.ofTarget(entity));
}

function notAView(call: Call, verb: string, model: Model): Model {
  if (!model.isView) return model;
  throw new UnsupportedMappingError(
    `Cannot ${verb} ${model.name} in ${call.name}: it is a view, which has no key. Read it with find.`,
  );
}

function readOnlyError(call: Call, action: string): ReadOnlyError {
  return new ReadOnlyError(
    `Cannot ${action} in ${call.name}: the transaction is read-only. Move the write to a read-write method, or remove \`readOnly\`.`,
  );
}
