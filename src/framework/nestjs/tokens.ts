import { Inject } from '@nestjs/common';
import { DEFAULT_NAME } from '../transaction/find-manager';
import { TransactionManager } from '../transaction/transaction-manager';

/** For `app.get()` and a factory's `inject`. The default data source's manager goes by its class. */
export function getTransactionManagerToken(dataSource = DEFAULT_NAME): string | typeof TransactionManager {
  return dataSource === DEFAULT_NAME ? TransactionManager : `${dataSource}TransactionManager`;
}

/**
 * Injects the manager of the data source with this name.
 *
 * @example
 * constructor(@InjectTransactionManager('billing') readonly transactions: TransactionManager) {}
 */
export function InjectTransactionManager(dataSource?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getTransactionManagerToken(dataSource));
}
