import type { Employee } from '../entities/employee';
import { dtoOf, type EmployeeDto, type NewEmployeeDto } from '../managers/employee-dto';
import type { EmployeeManager } from '../managers/employee-manager';
import { type FieldError, RefusalError, StaleEmployeeError } from '../managers/errors';

export type Submission =
  | { readonly status: 'saved'; readonly employee: EmployeeDto }
  | { readonly status: 'refused'; readonly errors: readonly FieldError[] }
  | { readonly status: 'stale'; readonly current: EmployeeDto };

/** Handles the form of an existing employee, for the pages, the JSON routes and the lessons alike. */
export class EmployeeController {
  constructor(private readonly manager: Pick<EmployeeManager, 'validate' | 'update'>) {}

  submit(dto: EmployeeDto): Promise<Submission> {
    return submissionOf(async () => {
      await this.manager.validate(dto);
      return await this.manager.update(dto);
    });
  }
}

export function submitNew(manager: EmployeeManager, dto: NewEmployeeDto): Promise<Submission> {
  return submissionOf(() => manager.create(dto));
}

/** Turns the errors that a user can do something about into answers. */
async function submissionOf(save: () => Promise<Employee>): Promise<Submission> {
  try {
    return { status: 'saved', employee: dtoOf(await save()) };
  } catch (error) {
    if (error instanceof RefusalError) return { status: 'refused', errors: [error.toFieldError()] };
    if (error instanceof StaleEmployeeError) return { status: 'stale', current: error.current };
    throw error;
  }
}
