import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** A trap: nothing is written until the method says so, and it may forget. */
export class ManualFlushManager extends Manager {
  @Transactional({ flushMode: 'manual' })
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    await checkLastName(this.employees, employee, dto);
    const updated = await this.employees.merge(dto);
    await this.transactions.session.flush();
    return updated;
  }

  @Transactional({ flushMode: 'manual' })
  async updateWithoutFlush(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    await checkLastName(this.employees, employee, dto);
    return await this.employees.merge(dto);
  }
}
