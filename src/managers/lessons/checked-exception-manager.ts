import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { LastNameTakenError } from '../errors';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** A trap: the refusal commits, as a checked exception does in Spring. */
export class CheckedExceptionManager extends Manager {
  @Transactional({ noRollbackFor: [LastNameTakenError] })
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    await checkLastName(this.employees, employee, dto);
    return await this.employees.merge(dto);
  }
}
