import type { Employee } from '../entities/employee';

export interface NewEmployeeDto {
  readonly firstName: string;
  readonly lastName: string;
  readonly salary: number;
  readonly superiorId: number | null;
}

/** An employee outside any transaction: what a form shows, and what it sends back. */
export interface EmployeeDto extends NewEmployeeDto {
  readonly id: number;
  /** The version that the form was opened on. */
  readonly version: number;
}

export function dtoOf({ id, firstName, lastName, salary, superiorId, version }: Employee): EmployeeDto {
  return { id, firstName, lastName, salary, superiorId, version };
}
