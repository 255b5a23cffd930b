import type { DynamicModule, FactoryProvider, ModuleMetadata } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { checkOptions, MANAGER_RULES, ofType, type Rule } from '../transaction/check-options';
import { DEFAULT_NAME } from '../transaction/find-manager';
import type { TransactionManagerOptions } from '../transaction/options';
import { TransactionManager } from '../transaction/transaction-manager';
import { ConfigurationError } from '../errors';
import { Lifetime } from './lifetime';
import { getTransactionManagerToken } from './tokens';

export interface FlushpointModuleOptions extends TransactionManagerOptions {
  /** The `name` that `TypeOrmModule` was given, if any. */
  dataSource?: string;
}

export interface FlushpointModuleAsyncOptions
  extends
    Pick<ModuleMetadata, 'imports'>,
    Pick<FactoryProvider, 'inject'>,
    Pick<FlushpointModuleOptions, 'dataSource'> {
  useFactory: (...injected: never[]) => TransactionManagerOptions | Promise<TransactionManagerOptions>;
}

const array: Rule = { expected: 'an array', accepts: Array.isArray };
const RULES = { ...MANAGER_RULES, dataSource: ofType('string') };
const ASYNC_RULES = {
  dataSource: RULES.dataSource,
  imports: array,
  inject: array,
  useFactory: ofType('function'),
};

/**
 * Makes a global, injectable `TransactionManager` for a data source of `TypeOrmModule`, and closes it on shutdown.
 *
 * @example
 * \@Module({ imports: [TypeOrmModule.forRoot(options), FlushpointModule.forRoot()] })
 * class AppModule {}
 */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- NestJS knows a module by its class
export class FlushpointModule {
  static forRoot(options: FlushpointModuleOptions = {}): DynamicModule {
    checkOptions(options, RULES, 'FlushpointModule.forRoot()');
    const { dataSource, ...rest } = options;
    return this.forRootAsync({ dataSource, useFactory: () => rest });
  }

  static forRootAsync(options: FlushpointModuleAsyncOptions): DynamicModule {
    checkOptions(options, ASYNC_RULES, 'FlushpointModule.forRootAsync()');
    if (!('useFactory' in (options as object)))
      throw new ConfigurationError(
        'Cannot use FlushpointModule.forRootAsync() without useFactory. Give one, or use forRoot().',
      );
    const { dataSource: name = DEFAULT_NAME, imports = [], inject = [], useFactory } = options;
    const token = getTransactionManagerToken(name);

    const manager: FactoryProvider = {
      provide: token,
      inject: [getDataSourceToken(name), ...inject],
      async useFactory(dataSource: DataSource, ...injected: never[]) {
        const made = await useFactory(...injected);
        checkOptions(made, MANAGER_RULES, 'the useFactory of FlushpointModule.forRootAsync()');
        return new TransactionManager(dataSource, {
          ...made,
          joinPlainTransactions: made.joinPlainTransactions ?? true,
        });
      },
    };
    const lifetime: FactoryProvider = {
      provide: Lifetime,
      inject: [token, ModulesContainer],
      // A test may have overridden the manager with a fake, which has nothing to close.
      useFactory: (made: unknown, modules: ModulesContainer) =>
        made instanceof TransactionManager ? new Lifetime(name, made, modules) : null,
    };
    return {
      module: FlushpointModule,
      global: true,
      imports,
      providers: [manager, lifetime],
      exports: [token],
    };
  }
}
