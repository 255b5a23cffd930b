import { isDuplicateLastName } from '../daos/employee-dao';
import type { Employee } from '../entities/employee';
import { Transactional } from '../framework';
import { dtoOf, type EmployeeDto, type NewEmployeeDto } from './employee-dto';
import { LastNameTakenError, StaleEmployeeError } from './errors';
import { Manager } from './manager';
import { checkLastName, found, raiseSuperior } from './rules';
import { lockSuperior } from './superiors';

/** The recommended design: check, change, let the database decide races. */
export class EmployeeManager extends Manager {
  @Transactional({ readOnly: true })
  async validate(dto: EmployeeDto): Promise<void> {
    await this.#check(dto);
  }

  @Transactional({ retry: 5 })
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await this.#check(dto);
    const superior = await lockSuperior(this.employees, dto, employee);
    raiseSuperior(employee, dto.salary, superior);
    await this.employees.merge(dto);
    return await this.#store(employee);
  }

  @Transactional({ retry: 5 })
  async create(dto: NewEmployeeDto): Promise<Employee> {
    if (await this.employees.isLastNameUsed(dto.lastName)) {
      throw new LastNameTakenError(dto.lastName);
    }
    await lockSuperior(this.employees, dto);
    return await this.#store(this.employees.add(dto));
  }

  async #check(dto: EmployeeDto): Promise<Employee> {
    const employee = found(dto.id, await this.employees.get(dto.id));
    if (employee.version !== dto.version) {
      throw new StaleEmployeeError(dtoOf(employee));
    }
    await checkLastName(this.employees, employee, dto);
    return employee;
  }

  /** Flushes here, so that the loser of a race gets the usual refusal. */
  async #store(employee: Employee): Promise<Employee> {
    try {
      await this.transactions.session.flush();
      return employee;
    } catch (error) {
      if (!isDuplicateLastName(error)) throw error;
      throw new LastNameTakenError(employee.lastName);
    }
  }
}
