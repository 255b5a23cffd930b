import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { Manager } from '../manager';
import { found } from '../rules';

/** Shows two ways for the objects and the database to disagree. */
export class StaleReadsManager extends Manager {
  @Transactional()
  async setSalaryAndSum(dto: EmployeeDto): Promise<number> {
    const employee = found(dto.id, await this.employees.get(dto.id));
    employee.salary = dto.salary;
    return await this.employees.payrollTotal();
  }

  @Transactional()
  async raiseAllAndRead(id: number, amount: number) {
    const employee = found(id, await this.employees.get(id));
    await this.employees.raiseAll(amount);
    const beforeRefresh = employee.salary;
    await this.transactions.session.refresh(employee);
    return { beforeRefresh, afterRefresh: employee.salary };
  }
}
