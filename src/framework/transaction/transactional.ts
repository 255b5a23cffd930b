import 'reflect-metadata';
import { types } from 'node:util';
import { ConfigurationError } from '../errors';
import { checkTransactionOptions } from './check-options';
import { managerFor } from './find-manager';
import type { TransactionOptions } from './options';
import type { TransactionManager } from './transaction-manager';

export interface TransactionalOptions<Self = never> extends TransactionOptions {
  /**
   * A string is the name of a data source in a NestJS application.
   * @default `this.transactions`, or else the only open manager, or else the application's default one
   */
  manager?: TransactionManager | string | ((self: Self) => TransactionManager);
  /** As for `run`, and it is given the method's arguments too. */
  mapError?: (error: unknown, ...args: never[]) => unknown;
}

type AsyncMethod = (...args: never[]) => Promise<unknown>;
type Class = abstract new (...args: never[]) => unknown;

/** Works as a standard decorator, and as a legacy one under `experimentalDecorators`. */
export interface TransactionalDecorator {
  <Method extends AsyncMethod>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
  <Method extends AsyncMethod>(method: Method, context: ClassMethodDecoratorContext): Method;
  (target: Class, context?: ClassDecoratorContext): void;
}

/** Never called. It is where TypeScript infers, from the decorator's place, what the decorator will be given. */
type Placed<Target, Context> = (target: Target, context: Context, descriptor: never, unused: never) => never;

/** What `this` is in the decorated methods: a standard decorator's context says, and a legacy one's target is it. */
type SelfOf<Target, Context> = Context extends {
  kind: 'method';
  access: { has(object: infer This): boolean };
}
  ? This
  : Context extends string | symbol
    ? Target
    : Target extends { prototype: infer Instance }
      ? Instance
      : never;

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** The methods that have a decorator of their own, which overrides their class's. */
const wrappers = new WeakSet<object>();
const decoratedKeys = new WeakMap<object, Set<string | symbol>>();

/**
 * Runs a method as `TransactionManager.run` would. On a class it covers the methods that are declared `async`.
 *
 * @example
 * class Payroll {
 *   constructor(readonly transactions: TransactionManager) {}
 *
 *   @Transactional({ retry: 3 })
 *   async raise(id: number, amount: number): Promise<void> {
 *     const employee = await this.transactions.session.get(Employee, id);
 *     if (employee) employee.salary += amount;
 *   }
 * }
 */
export function Transactional<Target, Context>(
  options?: TransactionalOptions<SelfOf<Target, Context>>,
): TransactionalDecorator & Placed<Target, Context>;
export function Transactional<Self = never>(options?: TransactionalOptions<Self>): TransactionalDecorator;
export function Transactional(options: TransactionalOptions = {}): TransactionalDecorator {
  if (typeof options === 'function' || arguments.length > 1) {
    throw new ConfigurationError(
      'Cannot use @Transactional without its parentheses. Write @Transactional().',
    );
  }
  const { manager, ...rest } = options;
  checkTransactionOptions(rest, '@Transactional');

  function wrap(method: unknown, key: string | symbol): Method {
    if (typeof method !== 'function') {
      throw new ConfigurationError(
        `Cannot make ${String(key)} transactional: it is not a method. Declare it as one, not as a field or an accessor.`,
      );
    }
    async function wrapper(this: unknown, ...args: unknown[]) {
      const name = rest.name ?? nameOf(this, key);
      const mapError = rest.mapError && ((error: unknown) => rest.mapError?.(error, ...(args as never[])));
      return await managerFor(manager, this, name).run({ ...rest, name, mapError }, () =>
        (method as Method).apply(this, args),
      );
    }
    wrappers.add(wrapper);
    return impersonate(wrapper, method);
  }

  function decorate(
    target: unknown,
    second?: string | symbol | DecoratorContext,
    descriptor?: PropertyDescriptor,
  ): unknown {
    if (typeof second === 'object' && second.kind !== 'class')
      return wrap(second.kind === 'method' ? target : undefined, second.name);
    if (typeof second === 'object' || second === undefined) {
      decorateClass((target as Class).prototype as object, wrap);
      return undefined;
    }
    const value = wrap(descriptor?.value, second);
    decoratedKeys.set(target as object, (decoratedKeys.get(target as object) ?? new Set()).add(second));
    return Object.assign(descriptor ?? {}, { value });
  }

  return decorate as TransactionalDecorator;
}

function decorateClass(prototype: object, wrap: (method: unknown, key: string | symbol) => Method): void {
  // Another decorator may have put a plain function in place of an async method. The class's text still tells.
  const source = Function.prototype.toString.call(prototype.constructor);
  const declared = new Set<unknown>(
    Array.from(source.matchAll(/(?<!static\s+)\basync\s+([\w$]+)\s*\(/g), ([, name]) => name),
  );
  for (const key of Reflect.ownKeys(prototype)) {
    const descriptor = Object.getOwnPropertyDescriptor(prototype, key);
    const method: unknown = descriptor?.value;
    const isAsync = types.isAsyncFunction(method)
      ? !types.isGeneratorFunction(method)
      : typeof method === 'function' && declared.has(key);
    if (!isAsync || wrappers.has(method as object) || decoratedKeys.get(prototype)?.has(key)) continue;
    Object.defineProperty(prototype, key, { ...descriptor, value: wrap(method, key) });
  }
}

function nameOf(self: unknown, key: string | symbol): string {
  const owner = (typeof self === 'function' ? self : (self as object | undefined)?.constructor) as
    Class | undefined;
  return owner?.name ? `${owner.name}.${String(key)}` : String(key);
}

/** Other decorators, such as NestJS's, keep their metadata on the function itself. */
function impersonate(wrapper: Method, method: object): Method {
  for (const key of Reflect.ownKeys(method)) {
    const descriptor = Object.getOwnPropertyDescriptor(method, key);
    if (descriptor && key !== 'prototype') Object.defineProperty(wrapper, key, descriptor);
  }
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
  return wrapper;
}
