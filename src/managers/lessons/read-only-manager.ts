import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** Two traps: a change in a read-only method, and one that is joined. */
export class ReadOnlyManager extends Manager {
  @Transactional({ readOnly: true })
  async setSalary(dto: EmployeeDto): Promise<void> {
    const employee = await loadEmployee(this.employees, dto.id);
    employee.salary = dto.salary;
  }

  @Transactional()
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    await this.check(employee, dto);
    return await this.employees.merge(dto);
  }

  @Transactional({ readOnly: true })
  async check(employee: Employee, dto: EmployeeDto): Promise<void> {
    await checkLastName(this.employees, employee, dto);
  }
}
