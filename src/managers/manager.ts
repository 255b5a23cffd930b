import { EmployeeDao } from '../daos/employee-dao';
import type { TransactionManager } from '../framework';

/** What every manager is given. `@Transactional` finds its engine in the property `transactions`. */
export abstract class Manager {
  constructor(
    readonly transactions: TransactionManager,
    protected readonly employees = new EmployeeDao(transactions),
  ) {}
}
