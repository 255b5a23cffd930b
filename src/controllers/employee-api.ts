import { type Context, Hono } from 'hono';
import { dtoOf } from '../managers/employee-dto';
import { EmployeeController, type Submission, submitNew } from './employee-controller';
import { jsonIn, smallBody } from './input/body';
import { parseEmployee, parseNewEmployee } from './input/employee-input';
import { idInPath, numberInQuery } from './input/whole-number';
import type { Services } from './services';

export function employeeApi({ employees, directory }: Services): Hono {
  const controller = new EmployeeController(employees);

  const routes = new Hono();

  routes.get('/', async (context) => {
    const page = numberInQuery('page', context.req.query('page'), 1);
    const pageSize = numberInQuery('pageSize', context.req.query('pageSize'), 25, 500);
    const found = await directory.page(page, pageSize);
    return context.json({ ...found, items: found.items.map(dtoOf) });
  });

  routes.post('/', smallBody, async (context) => {
    const parsed = parseNewEmployee(await jsonIn(context));
    const submission = 'dto' in parsed ? await submitNew(employees, parsed.dto) : parsed;
    if (submission.status !== 'saved') return failure(context, submission);
    return context.json(submission.employee, 201, { location: `/api/employees/${submission.employee.id}` });
  });

  routes.get('/:id', async (context) =>
    context.json(dtoOf(await directory.get(idInPath(context.req.param('id'))))),
  );

  routes.put('/:id', smallBody, async (context) => {
    const values = await jsonIn(context);
    // A superior that is not mentioned stays. Only `null` takes one away.
    const { id, superiorId } = await directory.get(idInPath(context.req.param('id')));
    const parsed = parseEmployee(id, { superiorId, ...values });
    const submission = 'dto' in parsed ? await controller.submit(parsed.dto) : parsed;
    return submission.status === 'saved' ? context.json(submission.employee) : failure(context, submission);
  });

  return routes;
}

function failure(context: Context, submission: Exclude<Submission, { status: 'saved' }>): Response {
  return submission.status === 'stale'
    ? context.json(
        {
          code: 'stale',
          message: 'The employee was changed after this version was read.',
          current: submission.current,
        },
        409,
      )
    : context.json({ code: 'refused', message: 'Some fields were refused.', errors: submission.errors }, 422);
}
