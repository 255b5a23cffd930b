import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { RefusalError } from '../errors';
import { Manager } from '../manager';
import { found, loadEmployee, raiseSuperior } from '../rules';

/** A trap: each method decides by a row that it only reads. */
export class WriteSkewManager extends Manager {
  @Transactional()
  async raise({ id, salary }: EmployeeDto): Promise<void> {
    const employee = await loadEmployee(this.employees, id);
    raiseSuperior(employee, salary);
    employee.salary = salary;
  }

  @Transactional()
  async cut({ id, salary }: EmployeeDto): Promise<void> {
    const employee = found(id, await this.employees.get(id));
    const reports = await this.employees.reportsOf(id);
    const above = reports.find((report) => report.salary > salary);
    if (above) {
      const message = `${above.lastName} would earn more.`;
      throw new RefusalError('salary', 'belowReport', message);
    }
    employee.salary = salary;
  }
}
