import { ConfigurationError } from '../errors';
import { openManagers, TransactionManager } from './transaction-manager';

export const DEFAULT_NAME = 'default';

/** An application whose objects come from dependency injection. */
export interface Container {
  /** By the names of their data sources. */
  readonly managers: ReadonlyMap<string, TransactionManager>;
  /** Whether this is one of its objects or classes. */
  provides(thing: unknown): boolean;
}

/** Those that are running. Tests may run several at once, with the same classes and the same names. */
export const containers = new Set<Container>();

const owners = new WeakMap<object, Container>();

/** The manager that a decorated method runs with. `given` is the decorator's option. */
export function managerFor(given: unknown, self: unknown, method: string): TransactionManager {
  if (typeof given === 'string') return named(given, self, method);
  const own: unknown =
    typeof given === 'function'
      ? (given as (self: unknown) => unknown)(self)
      : (given ?? (self as { transactions?: unknown } | undefined)?.transactions);
  if (own instanceof TransactionManager) return own;
  if (given !== undefined)
    throw new ConfigurationError(
      `Cannot run ${method}: its \`manager\` option does not give a TransactionManager.`,
    );

  const open = [...openManagers].filter(({ dataSource }) => dataSource.isInitialized);
  const found = only(open) ?? defaultOf(ownerOfAll(open) ?? containerOf(self));
  if (found) return found;
  throw new ConfigurationError(
    `Cannot run ${method}: ${open.length === 0 ? 'no TransactionManager is open on a connected data source' : `${open.length} TransactionManagers are open`}. ` +
      'Give its class a `transactions` property, or write @Transactional({ manager }).',
  );
}

function named(name: string, self: unknown, method: string): TransactionManager {
  const owner = containers.size > 1 ? containerOf(self) : undefined;
  const candidates = (owner ? [owner] : [...containers]).flatMap(({ managers }) => managers.get(name) ?? []);
  const found = only(candidates);
  if (found) return found;
  throw new ConfigurationError(
    candidates.length === 0
      ? `Cannot run ${method}: there is no manager named '${name}'. Import FlushpointModule.forRoot({ dataSource: '${name}' }), or pass the manager itself.`
      : `Cannot run ${method}: ${candidates.length} applications have a manager named '${name}', and this object belongs to none. Get it from its application, or pass the manager itself.`,
  );
}

/** In production there is one application, and objects that it has not made, such as subscribers, are its too. */
function ownerOfAll(managers: readonly TransactionManager[]): Container | undefined {
  const container = only([...containers]);
  const own = new Set(container?.managers.values());
  return managers.every((manager) => own.has(manager)) ? container : undefined;
}

function defaultOf(container: Container | undefined): TransactionManager | undefined {
  return container && (container.managers.get(DEFAULT_NAME) ?? only([...container.managers.values()]));
}

/** An object that is made for each request is in no container, but what was injected into it is. */
function containerOf(self: unknown): Container | undefined {
  if (!isObject(self)) return undefined;
  if (owners.has(self)) return owners.get(self);
  for (const clue of [self, ...(Object.values(self) as unknown[]), self.constructor].filter(isObject)) {
    const owner = only([...containers].filter((container) => container.provides(clue)));
    if (!owner) continue;
    if (clue === self) owners.set(self, owner);
    return owner;
  }
  return undefined;
}

const isObject = (value: unknown): value is object => Object(value) === value;
const only = <T>(items: readonly T[]) => (items.length === 1 ? items[0] : undefined);
