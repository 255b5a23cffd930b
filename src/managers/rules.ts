import type { EmployeeDao } from '../daos/employee-dao';
import { type Employee, MAX_SALARY } from '../entities/employee';
import type { EmployeeDto } from './employee-dto';
import { EmployeeNotFoundError, LastNameTakenError, RefusalError } from './errors';

/** A salary that rises above the direct superior's gives the superior the same raise. It only assigns. */
export function raiseSuperior(employee: Employee, newSalary: number, superior = employee.superior): void {
  const raise = newSalary - employee.salary;
  if (!superior || raise <= 0 || newSalary <= superior.salary) return;
  if (superior.salary + raise > MAX_SALARY) {
    throw new RefusalError(
      'salary',
      'tooLargeForSuperior',
      `The same raise would take ${superior.lastName} past the highest salary.`,
    );
  }
  superior.salary += raise;
}

/** A changed last name must not be in use by another employee. Finding that out takes a query. */
export async function checkLastName(
  employees: EmployeeDao,
  employee: Employee,
  { lastName }: EmployeeDto,
): Promise<void> {
  if (lastName === employee.lastName) return;
  if (await employees.isLastNameUsed(lastName, employee.id)) throw new LastNameTakenError(lastName);
}

export async function loadEmployee(employees: EmployeeDao, id: number): Promise<Employee> {
  return found(id, await employees.getWithSuperior(id));
}

export function found(id: number, employee: Employee | null): Employee {
  if (!employee) throw new EmployeeNotFoundError(id);
  return employee;
}
