import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** A trap: update trusts validate, though others may write in between. */
export class ValidateThenUpdateManager extends Manager {
  @Transactional({ readOnly: true })
  async validate(dto: EmployeeDto): Promise<void> {
    const employee = await loadEmployee(this.employees, dto.id);
    await checkLastName(this.employees, employee, dto);
  }

  @Transactional()
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    return await this.employees.merge(dto);
  }
}
