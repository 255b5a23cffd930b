import type { DeepPartial, EntityTarget } from 'typeorm';
import type { FlushMode } from '../flush-mode';
import type { Change } from '../trace/events';
import type { Finders } from './finders';

/**
 * The unit of work of one transaction. It keeps one object for each row that it has loaded, notices what is
 * assigned to those objects, and writes the differences when it flushes.
 *
 * @example
 * await transactions.run(async (session) => {
 *   const employee = await session.get(Employee, 3);
 *   if (employee) employee.salary += 500; // written at commit, with no save call
 * });
 */
export interface Session extends Finders {
  /** The mode in force for the running method. A read-only transaction says `'manual'`. */
  readonly flushMode: FlushMode;

  /** Raw SQL, with the driver's own placeholders. It returns what `dataSource.query` would. */
  query<Result = Record<string, unknown>[]>(sql: string, parameters?: unknown[]): Promise<Result>;
  /** Loads a relation of each of these managed objects, in as few statements as it takes. The values keep their order. */
  load<Entity extends object, Name extends keyof Entity & string>(
    entities: readonly Entity[],
    relation: Name,
  ): Promise<Exclude<Awaited<Entity[Name]>, undefined>[]>;
  /** Loads a relation of a managed object, unless it is loaded, and returns it. */
  load<Entity extends object, Name extends keyof Entity & string>(
    entity: Entity,
    relation: Name,
  ): Promise<Exclude<Awaited<Entity[Name]>, undefined>>;

  /** Makes a new object managed. Its INSERT, and with that its generated id, wait for the flush. */
  persist<Entity extends object>(entity: Entity): Entity;
  persist<Entity extends object>(entity: EntityTarget<Entity>, values: NoInfer<DeepPartial<Entity>>): Entity;
  /** The DELETE waits for the flush. */
  remove(entity: object): void;
  /** Sets the object's `@DeleteDateColumn`. The UPDATE waits for the flush. */
  softRemove(entity: object): void;
  /**
   * Copies the defined values onto the managed object with that key, and returns the managed object. Values with
   * no key become a new object.
   *
   * @throws OptimisticLockError if `values` has another version than the row, or the row is gone.
   */
  merge<Entity extends object>(
    entity: EntityTarget<Entity>,
    values: NoInfer<DeepPartial<Entity>>,
  ): Promise<Entity>;
  /** The same for a detached instance, whose class says which entity it is. */
  merge<Entity extends object>(entity: Entity): Promise<Entity>;

  /** Writes all pending changes now. A flush is not a commit: a rollback still undoes them. */
  flush(): Promise<void>;
  /** What a flush would write, before any listener has had its say. */
  pendingChanges(): Change[];
  /** Runs `work` with no flush before its queries. Parallel branches are not affected. */
  withoutAutoFlush<T>(work: () => T | Promise<T>): Promise<T>;

  /** Reads the row again, and overwrites the object's unflushed edits. Never flushes. */
  refresh(entity: object): Promise<void>;
  /** Stops managing the object. Its unflushed changes are dropped. */
  detach(entity: object): void;
  /** Detaches every object. */
  clear(): void;
  contains(entity: object): boolean;
}
