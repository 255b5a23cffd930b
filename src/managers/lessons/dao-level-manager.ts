import type { Employee } from '../../entities/employee';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** A trap: only its DAO is transactional, so each call commits alone. */
export class DaoLevelManager extends Manager {
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    await checkLastName(this.employees, employee, dto);
    raiseSuperior(employee, dto.salary);
    if (employee.superior) await this.employees.merge(employee.superior);
    return await this.employees.merge(dto);
  }
}
