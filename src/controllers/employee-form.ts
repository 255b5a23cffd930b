import type { EmployeeDto } from '../managers/employee-dto';
import { type Difference, FIELDS, type FormValues } from '../views/employee-form-page';

/** A form for a stored employee. It remembers what it was opened with, so that it can tell later what has changed. */
export function formFor(employee: EmployeeDto): FormValues {
  const values: FormValues = { version: String(employee.version) };
  for (const field of FIELDS) values[field] = values[`was.${field}`] = String(employee[field] ?? '');
  return values;
}

/**
 * Puts a stale form on the current version. What the user typed stays. A field that the user left alone takes the
 * newer value, so that saving again does not undo the other change.
 */
export function rebase(
  typed: FormValues,
  current: EmployeeDto,
): { values: FormValues; differences: Difference[] } {
  const values = formFor(current);
  const differences: Difference[] = [];
  for (const field of FIELDS) {
    const now = values[field] ?? '';
    const was = typed[`was.${field}`];
    const isEdited = typed[field] !== was;
    if (now !== (was ?? typed[field])) differences.push({ field, was, now, isEdited });
    if (isEdited) values[field] = typed[field];
  }
  return { values, differences };
}
