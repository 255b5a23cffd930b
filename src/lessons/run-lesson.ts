import type { Submission } from '../controllers/employee-controller';
import { SAMPLE_EMPLOYEES } from '../entities/sample-employees';
import { FlushError, type FlushMode, FlushpointError } from '../framework';
import { record } from '../framework/testing';
import type { EmployeeDto } from '../managers/employee-dto';
import { type FieldError, RefusalError } from '../managers/errors';
import type { Ending, Lesson, Request, Run } from './lesson';
import { openScratch, type Scratch } from './scratch';

export interface Settings {
  readonly flushMode?: FlushMode;
  /** These replace what is typed into the lesson's forms. */
  readonly salary?: number;
  readonly lastName?: string;
  /** False spares the lesson its own failure. */
  readonly sabotage?: boolean;
  /** Called as each request starts. What it returns is called when the request has ended. */
  readonly watch?: (scratch: Scratch) => () => void;
}

export async function runLesson({ requests }: Lesson, settings: Settings = {}): Promise<[Run, ...Run[]]> {
  const runs: Run[] = [];
  let scratch: Scratch | undefined;
  try {
    for (const request of requests) {
      if (!scratch || !request.continues) {
        await scratch?.close();
        scratch = await openScratch(settings.flushMode);
      }
      runs.push(await runRequest(scratch, request, settings));
    }
  } finally {
    await scratch?.close();
  }
  return runs as [Run, ...Run[]];
}

async function runRequest(scratch: Scratch, request: Request, settings: Settings): Promise<Run> {
  const { transactions } = scratch;
  const { form, description } = formOf(request, settings);
  const isSabotaged = request.isSabotaged && settings.sabotage !== false;
  await request.prepare?.(transactions);
  await transactions.dataSource.query('DROP TRIGGER IF EXISTS sabotage');
  if (isSabotaged) {
    await transactions.dataSource.query(
      `CREATE TRIGGER sabotage BEFORE UPDATE ON employee WHEN old.id = ${form.id} BEGIN SELECT RAISE(ABORT, 'the disk is full'); END`,
    );
  }

  const before = scratch.rows();
  const unwatch = settings.watch?.(scratch);
  const { events, result: ending } = await record(transactions, () =>
    request.send(transactions, form).then(endingOf, failureOf),
  );
  unwatch?.();
  const title = [description, request.title, isSabotaged && 'while the database refuses to write that row'];
  return { title: title.filter(Boolean).join(', '), events, before, after: scratch.rows(), ending };
}

/** Every form was opened on the sample rows, so it carries version 1. */
function formOf({ form: typed }: Request, settings: Settings): { form: EmployeeDto; description: string } {
  const sample = SAMPLE_EMPLOYEES.find(({ id }) => id === (typed?.id ?? 3)) ?? SAMPLE_EMPLOYEES[0];
  const salary = typed && (settings.salary ?? typed.salary);
  const lastName = typed && (settings.lastName ?? typed.lastName);
  const changes = [salary, lastName && `"${lastName}"`].filter((change) => change !== undefined);
  return {
    form: { ...sample, salary: salary ?? sample.salary, lastName: lastName ?? sample.lastName, version: 1 },
    description: typed ? `${sample.lastName} to ${changes.join(' and ')}` : '',
  };
}

function endingOf(result: unknown): Ending {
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
