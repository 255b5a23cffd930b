import { type Context, Hono } from 'hono';
import { employeeFormPage, type FormState, type FormValues } from '../views/employee-form-page';
import { employeeListPage } from '../views/employee-list-page';
import { EmployeeController, type Submission, submitNew } from './employee-controller';
import { formFor, rebase } from './employee-form';
import { smallBody, textsIn } from './input/body';
import { parseEmployee, parseNewEmployee } from './input/employee-input';
import { idInPath, numberInQuery, wholeNumberOf } from './input/whole-number';
import type { Services } from './services';

const PAGE_SIZE = 25;

export function employeePages({ employees, directory, timelines }: Services): Hono {
  const controller = new EmployeeController(employees);

  async function showForm(
    context: Context,
    state: Omit<FormState, 'candidates'>,
    status: 200 | 409 | 422 = 200,
  ) {
    const { search = '', superiorId } = state.values;
    const changed = state.differences?.find(({ field }) => field === 'superiorId');
    const named = [superiorId, changed?.was, changed?.now].flatMap((id) => wholeNumberOf(id) ?? []);
    const candidates = await directory.candidates(search.replaceAll('\0', ''), named);
    return context.html(employeeFormPage({ ...state, candidates }), status);
  }

  async function submit(
    context: Context,
    id: number | undefined,
    send: (values: FormValues) => Promise<Submission>,
  ) {
    const employee = id === undefined ? undefined : await directory.get(id);
    const values = await textsIn(context);
    // Enter in the search field presses the first button, Save, so a new search text counts as Find too.
    if (values.action === 'find' || values.search !== values['was.search'])
      return showForm(context, { employee, values });

    const { result, timeline } = await timelines.record(() => send(values));
    switch (result.status) {
      case 'saved':
        return context.redirect(`/employees/${result.employee.id}?saved=${timelines.keep(timeline)}`, 303);
      case 'refused':
        return showForm(context, { employee, values, errors: result.errors, timeline }, 422);
      case 'stale':
        return showForm(
          context,
          { employee: result.current, ...rebase(values, result.current), timeline },
          409,
        );
    }
  }

  const routes = new Hono();

  routes.get('/', async (context) => {
    const page = numberInQuery('page', context.req.query('page'), 1);
    return context.html(employeeListPage(await directory.page(page, PAGE_SIZE)));
  });

  routes.get('/new', (context) => showForm(context, { values: {} }));

  routes.post('/', smallBody, (context) =>
    submit(context, undefined, async (values) => {
      const parsed = parseNewEmployee(values);
      return 'dto' in parsed ? await submitNew(employees, parsed.dto) : parsed;
    }),
  );

  routes.get('/:id', async (context) => {
    const employee = await directory.get(idInPath(context.req.param('id')));
    const saved = context.req.query('saved');
    return showForm(context, {
      employee,
      values: formFor(employee),
      isSaved: saved !== undefined,
      timeline: timelines.find(saved),
    });
  });

  routes.post('/:id', smallBody, (context) => {
    const id = idInPath(context.req.param('id'));
    return submit(context, id, async (values) => {
      const parsed = parseEmployee(id, values);
      return 'dto' in parsed ? await controller.submit(parsed.dto) : parsed;
    });
  });

  return routes;
}
