import { type DeepPartial, Not, Raw } from 'typeorm';
import { Employee } from '../entities/employee';
import { nameKeyOf } from '../entities/name-key';
import { Payroll } from '../entities/payroll';
import type { Session, TransactionManager } from '../framework';

/** The queries on employees. It opens no transaction: each call runs in that of its manager. */
export class EmployeeDao {
  constructor(readonly transactions: TransactionManager) {}

  async get(id: number): Promise<Employee | null> {
    return await this.#session.get(Employee, id);
  }

  async getWithSuperior(id: number): Promise<Employee | null> {
    return await this.#session.get(Employee, id, { relations: { superior: true } });
  }

  /** The row as it is now. Nobody else can change it until the transaction ends. */
  async lock(id: number): Promise<Employee | null> {
    return await this.#session.get(Employee, id, { lock: { mode: 'pessimistic_write' } });
  }

  async isLastNameUsed(lastName: string, exceptBy?: number): Promise<boolean> {
    const others = exceptBy === undefined ? {} : { id: Not(exceptBy) };
    return await this.#session.exists(Employee, { where: { nameKey: nameKeyOf(lastName), ...others } });
  }

  /** Those whose direct superior this is. */
  async reportsOf(superiorId: number): Promise<Employee[]> {
    return await this.#session.find(Employee, { where: { superiorId }, order: { id: 'ASC' } });
  }

  async count(): Promise<number> {
    return await this.#session.count(Employee);
  }

  async slice(skip: number, take: number): Promise<Employee[]> {
    return await this.#session.find(Employee, {
      relations: { superior: true },
      order: { id: 'ASC' },
      skip,
      take,
    });
  }

  async findByLastNamePrefix(prefix: string, take: number): Promise<Employee[]> {
    const pattern = `${nameKeyOf(prefix).replace(/[!%_]/g, '!$&')}%`;
    const nameKey = Raw((column) => `${column} LIKE :pattern ESCAPE '!'`, { pattern });
    return await this.#session.find(Employee, { where: { nameKey }, order: { nameKey: 'ASC' }, take });
  }

  async payrollTotal(): Promise<number> {
    const [payroll] = await this.#session.find(Payroll);
    return payroll?.total ?? 0;
  }

  /** One UPDATE for all rows. It goes past the objects that the session holds. */
  async raiseAll(amount: number): Promise<void> {
    const update = this.transactions.dataSource.createQueryBuilder().update(Employee);
    await update
      .set({ salary: () => 'salary + :amount' })
      .setParameters({ amount })
      .execute();
  }

  add(values: DeepPartial<Employee>): Employee {
    return this.#session.persist(Employee, values);
  }

  async merge(values: DeepPartial<Employee>): Promise<Employee> {
    return await this.#session.merge(Employee, values);
  }

  get #session(): Session {
    return this.transactions.session;
  }
}
