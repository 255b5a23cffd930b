import type { DeepPartial } from 'typeorm';
import type { Employee } from '../entities/employee';
import { Transactional } from '../framework';
import { EmployeeDao } from './employee-dao';

/** The DAO of the first two lessons. Each call joins the current transaction, or else is one by itself. */
export class TransactionalEmployeeDao extends EmployeeDao {
  @Transactional({ readOnly: true })
  override async getWithSuperior(id: number): Promise<Employee | null> {
    return await super.getWithSuperior(id);
  }

  @Transactional({ readOnly: true })
  override async isLastNameUsed(lastName: string, exceptBy?: number): Promise<boolean> {
    return await super.isLastNameUsed(lastName, exceptBy);
  }

  @Transactional()
  override async merge(values: DeepPartial<Employee>): Promise<Employee> {
    return await super.merge(values);
  }
}
