import type { Submission } from '../../controllers/employee-controller';
import { SAMPLE_EMPLOYEES } from '../../entities/sample-employees';
import { FlushError, FlushpointError } from '../../framework';
import type { EmployeeDto } from '../../managers/employee-dto';
import { type FieldError, RefusalError } from '../../managers/errors';
import { CLARK } from '../facts';
import type { Ending, Submit } from '../lesson';

/** The learner's own values. They replace what is typed into a lesson's forms. */
export interface Typed {
  readonly salary?: number;
  readonly lastName?: string;
}

/** Unless it is given another row, a form was opened on the sample rows, and so it carries version 1. */
export function formOf(submit: Submit, own: Typed, opened = sampleOf(submit)): EmployeeDto {
  const { salary = opened.salary, lastName = opened.lastName } = typedInto(submit, own);
  return { ...opened, salary, lastName };
}

/** `Clark to 4500 and "Frost", sent again` */
export function titleOf(submit: Submit, own: Typed): string {
  const { salary, lastName } = typedInto(submit, own);
  const changes = [salary, lastName && `"${lastName}"`].filter((change) => change !== undefined);
  const description = submit.form && `${sampleOf(submit).lastName} to ${changes.join(' and ')}`;
  return [description, submit.title].filter(Boolean).join(', ');
}

function sampleOf({ form }: Submit): EmployeeDto {
  const sample = SAMPLE_EMPLOYEES.find(({ id }) => id === (form?.id ?? CLARK)) ?? SAMPLE_EMPLOYEES[0];
  return { ...sample, version: 1 };
}

function typedInto({ form, fixed = [] }: Submit, own: Typed): Typed {
  if (!form) return {};
  return {
    salary: fixed.includes('salary') ? form.salary : (own.salary ?? form.salary),
    lastName: fixed.includes('lastName') ? form.lastName : (own.lastName ?? form.lastName),
  };
}

/** Rejects only with an error that no lesson expects. */
export function endingOf(sent: Promise<unknown>): Promise<Ending> {
  return sent.then(answerOf, failureOf);
}

function answerOf(result: unknown): Ending {
  const submission = result as Submission | undefined;
  if (submission?.status === 'refused') return refusalOf(submission.errors);
  if (submission?.status === 'stale')
    return { status: 'refused', sentence: 'Refused: the form is out of date.' };
  return {
    status: 'accepted',
    sentence: typeof result === 'string' ? result : 'The caller was told that all went well.',
  };
}

function failureOf(error: unknown): Ending {
  if (error instanceof RefusalError) return refusalOf([error.toFieldError()]);
  const isExpected = error instanceof FlushpointError || (error instanceof Error && 'driverError' in error);
  if (!isExpected) throw error;
  const { message } = error instanceof FlushError && error.cause instanceof Error ? error.cause : error;
  return { status: 'failed', sentence: `The caller got ${error.name}: ${message.replace(/\.?$/, '.')}` };
}

function refusalOf(errors: readonly FieldError[]): Ending {
  return {
    status: 'refused',
    sentence: errors.map(({ code, message }) => `Refused with ${code}: ${message}`).join(' '),
  };
}
