import { type Context, Hono } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { documentRoutes } from '../controllers/document-routes';
import { employeeApi } from '../controllers/employee-api';
import { employeePages } from '../controllers/employee-pages';
import { healthRoute } from '../controllers/health-route';
import { HttpError, httpErrorOf } from '../controllers/http-error';
import { Timelines } from '../controllers/timelines';
import type { TransactionManager } from '../framework';
import { labRoutes } from '../lab/lab-routes';
import type { LabOptions } from '../lab/race/race-runner';
import { DirectoryManager } from '../managers/directory-manager';
import { DocumentManager } from '../managers/document-manager';
import { EmployeeManager } from '../managers/employee-manager';
import { HealthManager } from '../managers/health-manager';
import { packageFile } from '../package-file';
import { errorPage } from '../views/error-page';
import { refuseForeignHosts, refuseOtherOrigins } from './guards';

const ASSETS = {
  'style.css': 'text/css',
  'lab.css': 'text/css',
  'race.css': 'text/css',
  'lab.js': 'text/javascript',
  'icon.svg': 'image/svg+xml',
};

/** The one place where managers, controllers and routes are put together. */
export function createApplication(
  transactions: TransactionManager,
  { isLocal, lab }: { isLocal: boolean; lab?: LabOptions },
): Hono {
  const services = {
    employees: new EmployeeManager(transactions),
    directory: new DirectoryManager(transactions),
    documents: new DocumentManager(transactions),
    health: new HealthManager(transactions),
    timelines: new Timelines(transactions),
  };

  const application = new Hono();
  // Under the default referrer policy, browsers send a form's origin as "null".
  const contentSecurityPolicy = {
    defaultSrc: ["'self'"],
    formAction: ["'self'"],
    frameAncestors: ["'none'"],
  };
  application.use(
    secureHeaders({ contentSecurityPolicy, referrerPolicy: 'same-origin', strictTransportSecurity: false }),
  );
  if (isLocal) application.use(refuseForeignHosts);
  application.use(refuseOtherOrigins);

  for (const [name, type] of Object.entries(ASSETS)) {
    const text = packageFile(`src/views/assets/${name}`);
    application.get(`/assets/${name}`, (context) =>
      context.body(text, 200, { 'content-type': `${type}; charset=utf-8` }),
    );
  }
  application
    .get('/', (context) => context.redirect('/employees'))
    .route('/employees', employeePages(services))
    .route('/employees', documentRoutes(services))
    .route('/api/employees', employeeApi(services))
    .route('/health', healthRoute(services))
    .route('/lab', labRoutes(lab))
    .notFound((context) =>
      answer(context, new HttpError(404, 'notFound', 'There is nothing at this address.')),
    )
    .onError((error, context) => {
      const known = httpErrorOf(error);
      if (!known) console.error(error.stack);
      return answer(
        context,
        known ?? new HttpError(500, 'internal', 'The request failed. The log of the server says why.'),
      );
    });
  return application;
}

function answer(context: Context, { status, code, message }: HttpError): Response | Promise<Response> {
  return context.req.path.startsWith('/api/')
    ? context.json({ code, message }, status)
    : context.html(errorPage(status, message), status);
}
