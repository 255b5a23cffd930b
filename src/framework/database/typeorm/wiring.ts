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

/** The three places where plain TypeORM is intercepted. Each may fall back on `plain`, TypeORM's own behaviour. */
export interface Interceptors {
  runner(plain: () => QueryRunner): QueryRunner;
  transaction(
    plain: () => Promise<unknown>,
    work: (manager: EntityManager) => Promise<unknown>,
    isolation?: Isolation,
  ): Promise<unknown>;
  write(call: ObjectWriteCall): Promise<unknown>;
  /** Whether a manager on this runner is intercepted too. One with a transaction of its own is left alone. */
  covers(runner: QueryRunner): boolean;
}

type Method = (...args: unknown[]) => unknown;

/** Overrides methods on the data source and on its managers, never on a prototype. Returns the undoing. */
export function wire(dataSource: DataSource, interceptors: Interceptors): () => void {
  let isWired = true;

  function override(
    target: object,
    name: string,
    intercept: (plain: (args?: readonly unknown[]) => never, args: unknown[]) => unknown,
  ) {
    const own = Object.getOwnPropertyDescriptor(target, name);
    const original = Reflect.get(target, name) as Method;
    const value = (...args: unknown[]) => {
      const plain = (given: readonly unknown[] = args) => original.call(target, ...given) as never;
      return isWired ? intercept(plain, args) : plain();
    };
    Object.defineProperty(target, name, { value, configurable: true, writable: true });
    return () => (own ? Reflect.defineProperty(target, name, own) : Reflect.deleteProperty(target, name));
  }

  function overrideManager(manager: EntityManager) {
    const isCovered = () => !manager.queryRunner || interceptors.covers(manager.queryRunner);
    return [
      override(manager, 'transaction', (plain, [first, second]) => {
        const work = (second ?? first) as Parameters<Interceptors['transaction']>[1] | undefined;
        const isolation = typeof first === 'string' ? (first as Isolation) : undefined;
        return typeof work === 'function' && isCovered()
          ? interceptors.transaction(plain, work, isolation)
          : plain();
      }),
      ...OBJECT_WRITES.map((name) =>
        override(manager, name, (plain, args) =>
          isCovered() ? interceptors.write({ operation: name, args, plain }) : plain(),
        ),
      ),
    ];
  }

  const undoings = [
    ...overrideManager(dataSource.manager),
    override(dataSource, 'createQueryRunner', (plain) => interceptors.runner(plain)),
    override(dataSource, 'createEntityManager', (plain, [runner]) => {
      const manager: EntityManager = plain();
      if (!runner || interceptors.covers(runner as QueryRunner)) overrideManager(manager);
      return manager;
    }),
  ];

  return () => {
    isWired = false;
    for (const undo of undoings) undo();
  };
}
