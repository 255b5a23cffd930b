import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** A trap: it changes an object first, and the check then flushes it. */
export class AutoFlushManager extends Manager {
  @Transactional()
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    await checkLastName(this.employees, employee, dto);
    return await this.employees.merge(dto);
  }
}
