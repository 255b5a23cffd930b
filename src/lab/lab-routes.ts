import { Hono } from 'hono';
import { experiment } from './experiment';
import { queryOf, settingsOf } from './lab-settings';
import { labPage } from './views/lab-page';

/** The lab keeps nothing between requests. Each page runs its lessons anew, on scratch databases. */
export function labRoutes(): Hono {
  const routes = new Hono();
  routes.get('/', async (context) => {
    const query = queryOf(context.req.query());
    const settings = settingsOf(query);
    const experiments = await Promise.all(settings.designs.map((design) => experiment(design, settings)));
    return context.html(
      labPage(query, settings, experiments),
      Object.keys(settings.problems).length > 0 ? 422 : 200,
    );
  });

  return routes;
}
