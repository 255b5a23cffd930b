import type { BeforeApplicationShutdown, OnApplicationShutdown } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { ConfigurationError } from '../errors';
import { type Container, containers } from '../transaction/find-manager';
import type { TransactionManager } from '../transaction/transaction-manager';

class Application implements Container {
  readonly managers = new Map<string, TransactionManager>();

  constructor(private readonly modules: ModulesContainer) {}

  provides(thing: unknown): boolean {
    return [...this.modules.values()]
      .flatMap(({ providers, controllers, injectables, middlewares }) => [
        providers,
        controllers,
        injectables,
        middlewares,
      ])
      .some((wrappers) =>
        [...wrappers.values()].some(({ instance, metatype }) => instance === thing || metatype === thing),
      );
  }
}

const applications = new WeakMap<ModulesContainer, Application>();

/** Lets the decorator find a manager for as long as its application runs, and then closes it. */
export class Lifetime implements BeforeApplicationShutdown, OnApplicationShutdown {
  readonly #application: Application;

  constructor(
    private readonly name: string,
    private readonly manager: TransactionManager,
    modules: ModulesContainer,
  ) {
    this.#application = applications.get(modules) ?? new Application(modules);
    if (this.#application.managers.has(name)) {
      throw new ConfigurationError(
        `Cannot make a second manager for the data source '${name}'. Import FlushpointModule once for each; it is global.`,
      );
    }
    this.#application.managers.set(name, manager);
    applications.set(modules, this.#application);
    containers.add(this.#application);
  }

  /**
   * Requests are still being served at this point, so it is too early to close. In the next phase TypeORM's hook
   * may come ahead of this module's, depending on the order of the imports, so the data source is made to wait.
   */
  beforeApplicationShutdown(): void {
    const { dataSource } = this.manager;
    const destroy = dataSource.destroy.bind(dataSource);
    dataSource.destroy = async () => {
      await this.onApplicationShutdown();
      await destroy();
    };
  }

  async onApplicationShutdown(): Promise<void> {
    await this.manager.close();
    this.#application.managers.delete(this.name);
    if (this.#application.managers.size === 0) containers.delete(this.#application);
  }
}
