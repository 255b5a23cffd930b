import type { EmployeeDto } from './employee-dto';

/** What a form shows on one of its fields. */
export interface FieldError {
  readonly field: string;
  /** For programs, as in `lastName.alreadyUsed`. */
  readonly code: string;
  readonly message: string;
}

/** A rule does not allow the value of one field. */
export class RefusalError extends Error {
  constructor(
    readonly field: string,
    private readonly reason: string,
    message: string,
  ) {
    super(message);
    this.name = new.target.name;
  }

  toFieldError(): FieldError {
    return { field: this.field, code: `${this.field}.${this.reason}`, message: this.message };
  }
}

export class LastNameTakenError extends RefusalError {
  constructor(lastName: string) {
    super('lastName', 'alreadyUsed', `Another employee is already called ${lastName}.`);
  }
}

export class EmployeeNotFoundError extends Error {
  override readonly name = 'EmployeeNotFoundError';

  constructor(id: number) {
    super(`There is no employee ${id}.`);
  }
}

/** The employee was changed after the form was opened. */
export class StaleEmployeeError extends Error {
  override readonly name = 'StaleEmployeeError';

  constructor(readonly current: EmployeeDto) {
    super(`Employee ${current.id} was changed in the meantime, and is now at version ${current.version}.`);
  }
}
