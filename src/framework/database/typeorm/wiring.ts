import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Isolation } from '../dialects/dialect';

const OBJECT_WRITES = ['save', 'remove', 'softRemove', 'recover'] as const;
export type ObjectWrite = (typeof OBJECT_WRITES)[number];

/** A call of `save`, `remove`, `softRemove` or `recover` on an entity manager. */
export interface ObjectWriteCall {
  readonly operation: ObjectWrite;
  readonly args: readonly unknown[];
  /** TypeORM's own method. */
  readonly plain: (args: readonly unknown[]) => Promise<unknown>;
}

/** The callback of `transaction()`. */
export type PlainWork = (manager: EntityManager) => Promise<unknown>;

/** A call of `transaction()` on an entity manager. */
export interface TransactionCall {
  readonly work: PlainWork;
  readonly isolation: Isolation | undefined;
  /** The query runner that the manager belongs to, if any. */
  readonly runner: QueryRunner | undefined;
  /** TypeORM's own method. */
  readonly plain: (work: PlainWork) => Promise<unknown>;
}

/** The places where plain TypeORM is intercepted. Each may fall back on `plain`, TypeORM's own behaviour. */
export interface Interceptors {
  runner(plain: () => QueryRunner): QueryRunner;
  transaction(call: TransactionCall): Promise<unknown>;
  write(call: ObjectWriteCall): Promise<unknown>;
  /** Whether reads that would go to a replica have to go to the primary here. */
  readsPrimary(): boolean;
  /** Whether the writes of a manager on this runner are intercepted too. One with a transaction of its own is left alone. */
  covers(runner: QueryRunner): boolean;
}

type Plain = (args: readonly unknown[]) => never;
type Intercept<Target> = (plain: Plain, args: unknown[], target: Target) => unknown;

/** Overrides methods on the data source and on its managers, never on a prototype. Returns the undoing. */
export function wire(dataSource: DataSource, interceptors: Interceptors): () => void {
  let isWired = true;

  /** Methods that intercept those of `originals`, for any object that would otherwise have those. */
  function overridesOf<Target>(originals: object, intercepts: Record<string, Intercept<Target>>): object {
    const methods = Object.entries(intercepts).map(([name, intercept]) => {
      function method(this: Target, ...args: unknown[]) {
        const plain: Plain = (given) =>
          Reflect.apply(Reflect.get(originals, name) as Plain, this, given) as never;
        return isWired ? intercept(plain, args, this) : plain(args);
      }
      return [name, method] as const;
    });
    return Object.fromEntries(methods);
  }

  function override<Target extends object>(target: Target, intercepts: Record<string, Intercept<Target>>) {
    const originals = Object.fromEntries(
      Object.keys(intercepts).map((name) => [name, Reflect.get(target, name)]),
    );
    return Object.entries(overridesOf(originals, intercepts)).map(([name, method]: [string, Plain]) => {
      const own = Object.getOwnPropertyDescriptor(target, name);
      Object.defineProperty(target, name, { value: method.bind(target), configurable: true, writable: true });
      return () => (own ? Reflect.defineProperty(target, name, own) : Reflect.deleteProperty(target, name));
    });
  }

  const forManagers = managerIntercepts(interceptors);
  // Each call of a repository makes a manager, and all of those share these.
  const shared = overridesOf(Object.getPrototypeOf(dataSource.manager) as object, forManagers);

  const undoings = [
    ...override(dataSource.manager, forManagers),
    ...override(dataSource, {
      createQueryRunner: (plain, args) => interceptors.runner(() => plain(args)),
      defaultReplicationModeForReads: (plain, args) => (interceptors.readsPrimary() ? 'master' : plain(args)),
      createEntityManager: (plain, args) => Object.assign(plain(args) as EntityManager, shared),
    }),
  ];

  return () => {
    isWired = false;
    for (const undo of undoings) undo();
  };
}

function managerIntercepts(interceptors: Interceptors): Record<string, Intercept<EntityManager>> {
  const isCovered = ({ queryRunner }: EntityManager) => !queryRunner || interceptors.covers(queryRunner);
  const write =
    (operation: ObjectWrite): Intercept<EntityManager> =>
    (plain, args, manager) =>
      isCovered(manager) ? interceptors.write({ operation, args, plain }) : plain(args);

  return {
    ...Object.fromEntries(OBJECT_WRITES.map((operation) => [operation, write(operation)])),
    transaction(plain, args, manager) {
      const [first, second] = args;
      const work = (second ?? first) as PlainWork | undefined;
      if (typeof work !== 'function') return plain(args);
      const isolation = typeof first === 'string' ? (first as Isolation) : undefined;
      return interceptors.transaction({
        work,
        isolation,
        runner: manager.queryRunner,
        plain: (given) => plain(isolation ? [isolation, given] : [given]),
      });
    },
  };
}
