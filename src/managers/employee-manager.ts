import type { Employee } from '../entities/employee';
import { Transactional, violationOf } from '../framework';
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

  @Transactional({ retry: 5, mapError: refuseTakenName })
  async update(dto: EmployeeDto): Promise<Employee> {
    const employee = await this.#check(dto);
    const superior = await lockSuperior(this.employees, dto, employee);
    raiseSuperior(employee, dto.salary, superior);
    return await this.employees.merge(dto);
  }

  @Transactional({ retry: 5, mapError: refuseTakenName })
  async create(dto: NewEmployeeDto): Promise<Employee> {
    if (await this.employees.isLastNameUsed(dto.lastName)) {
      throw new LastNameTakenError(dto.lastName);
    }
    await lockSuperior(this.employees, dto);
    return this.employees.add(dto);
  }

  async #check(dto: EmployeeDto): Promise<Employee> {
    const employee = found(dto.id, await this.employees.get(dto.id));
    if (employee.version !== dto.version) {
      throw new StaleEmployeeError(dtoOf(employee));
    }
    await checkLastName(this.employees, employee, dto);
    return employee;
  }
}

/** The loser of a race for a name gets the usual refusal. */
function refuseTakenName(error: unknown, dto: NewEmployeeDto): unknown {
  const violation = violationOf(error);
  const isTaken =
    violation?.kind === 'unique' && violation.properties.includes('nameKey');
  return isTaken ? new LastNameTakenError(dto.lastName) : error;
}
