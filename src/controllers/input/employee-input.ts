import { z } from 'zod';
import type { EmployeeDto, NewEmployeeDto } from '../../managers/employee-dto';
import type { FieldError } from '../../managers/errors';
import { parseName } from './name';
import { parseSalary, type Problem } from './salary';
import { wholeNumberOf } from './whole-number';

export type Parsed<Dto> =
  { readonly dto: Dto } | { readonly status: 'refused'; readonly errors: readonly FieldError[] };

/** A field whose parser gives a value or a problem. One that was left out is parsed as an empty one. */
function field<Value extends string | number | null>(parse: (given: unknown) => Value | Problem) {
  return z
    .unknown()
    .optional()
    .transform((given, context) => {
      const result = parse(given ?? '');
      if (typeof result !== 'object' || result === null) return result;
      context.addIssue({ code: 'custom', message: result.message, params: { reason: result.reason } });
      return z.NEVER;
    });
}

const invalid = (message: string): Problem => ({ reason: 'invalid', message });

const name = field((given) =>
  typeof given === 'string' ? parseName(given) : invalid('A name has to be text.'),
);

const NEW_EMPLOYEE = z.object({
  firstName: name,
  lastName: name,
  salary: field((given) =>
    typeof given === 'string' || typeof given === 'number'
      ? parseSalary(given)
      : invalid('A salary has to be a number.'),
  ),
  superiorId: field((given) =>
    given === '' ? null : (wholeNumberOf(given) ?? invalid('The superior has to be the id of an employee.')),
  ),
});

const EMPLOYEE = NEW_EMPLOYEE.extend({
  version: field<number>(
    (given) =>
      wholeNumberOf(given) ?? {
        reason: given === '' ? 'required' : 'invalid',
        message: 'Send the version that was read.',
      },
  ),
});

export function parseNewEmployee(values: object): Parsed<NewEmployeeDto> {
  return parsedOf(NEW_EMPLOYEE.safeParse(values));
}

export function parseEmployee(id: number, values: object): Parsed<EmployeeDto> {
  const sameId = field((given) =>
    given === '' || wholeNumberOf(given) === id ? id : invalid(`The id has to be ${id}, as in the address.`),
  );
  return parsedOf(EMPLOYEE.extend({ id: sameId }).safeParse(values));
}

function parsedOf<Dto>(result: z.ZodSafeParseResult<Dto>): Parsed<Dto> {
  if (result.success) return { dto: result.data };
  const errors = result.error.issues.map((issue) => {
    const field = issue.path.join('.');
    return {
      field,
      code: `${field}.${issue.code === 'custom' ? String(issue.params?.reason) : 'invalid'}`,
      message: issue.message,
    };
  });
  return { status: 'refused', errors };
}
