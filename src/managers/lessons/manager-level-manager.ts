import type { Employee } from '../../entities/employee';
import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { checkLastName, loadEmployee, raiseSuperior } from '../rules';

/** Shows the same steps in one transaction, which the DAO's calls join. */
export class ManagerLevelManager extends Manager {
  @Transactional()
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await loadEmployee(this.employees, dto.id);
    await checkLastName(this.employees, employee, dto);
    raiseSuperior(employee, dto.salary);
    if (employee.superior) await this.employees.merge(employee.superior);
    return await this.employees.merge(dto);
  }
}
