import type { EmployeeDao } from '../daos/employee-dao';
import type { Employee } from '../entities/employee';
import type { NewEmployeeDto } from './employee-dto';
import { RefusalError } from './errors';

/**
 * The superior that the DTO names, checked and locked. No version check covers a row that is only read, and the
 * check for a cycle only reads the chain above the employee.
 */
export async function lockSuperior(
  employees: EmployeeDao,
  { superiorId }: NewEmployeeDto,
  employee?: Employee,
): Promise<Employee | null> {
  if (superiorId === null) return null;
  const superior = await employees.lock(superiorId);
  if (!superior) throw new RefusalError('superiorId', 'notFound', `There is no employee ${superiorId}.`);
  if (employee && superiorId !== employee.superiorId) await refuseCycle(employees, employee, superior);
  return superior;
}

/** The locks make one of two requests that would close a cycle together wait, or fail and try again. */
async function refuseCycle(employees: EmployeeDao, employee: Employee, superior: Employee): Promise<void> {
  const chain = new Set([superior]);
  for (const { id, superiorId } of chain) {
    if (id === employee.id) {
      const why =
        superior === employee
          ? 'Nobody can be their own superior'
          : `${superior.lastName} is below ${employee.lastName}`;
      throw new RefusalError('superiorId', 'cycle', `${why}: that would make a cycle of superiors.`);
    }
    const next = superiorId === null ? null : await employees.lock(superiorId);
    if (next) chain.add(next);
  }
}
