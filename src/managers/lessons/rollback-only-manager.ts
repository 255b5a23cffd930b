import { Transactional } from '../../framework';
import type { EmployeeDto } from '../employee-dto';
import { RefusalError } from '../errors';
import { Manager } from '../manager';
import { loadEmployee, raiseSuperior } from '../rules';

/** A trap: catching a joined method's error cannot save the transaction. */
export class RollbackOnlyManager extends Manager {
  @Transactional()
  async update(dto: EmployeeDto, raise: 'raise' | 'raiseNested') {
    const employee = await loadEmployee(this.employees, dto.id);
    employee.lastName = dto.lastName;
    try {
      await this[raise](dto);
    } catch (error) {
      if (!(error instanceof RefusalError)) throw error;
    }
    return employee;
  }

  @Transactional()
  async raise(dto: EmployeeDto): Promise<void> {
    await this.#raiseInVain(dto);
  }

  @Transactional({ propagation: 'nested' })
  async raiseNested(dto: EmployeeDto): Promise<void> {
    await this.#raiseInVain(dto);
  }

  async #raiseInVain(dto: EmployeeDto): Promise<void> {
    const employee = await loadEmployee(this.employees, dto.id);
    raiseSuperior(employee, dto.salary);
    employee.salary = dto.salary;
    throw new RefusalError('salary', 'frozen', 'Salaries are frozen.');
  }
}
