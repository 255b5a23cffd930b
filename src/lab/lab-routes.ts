import { Hono } from 'hono';
import { experiment } from './experiment';
import { queryOf, settingsOf, statusOf } from './lab-settings';
import { raceResponse } from './race/race-route';
import { type LabOptions, RaceRunner } from './race/race-runner';
import { raceSettingsOf } from './race/race-settings';
import { noServerPage } from './race/views/frame';
import { labPage } from './views/lab-page';

/** The lab knows no learner. A page is made from its URL alone, by running lessons on scratch databases. */
export function labRoutes(options: LabOptions = {}): Hono {
  const runner = new RaceRunner(options);
  const routes = new Hono();
  routes.get('/', async (context) => {
    const query = queryOf(context.req.query());
    const settings = settingsOf(query);
    const racing = raceSettingsOf(query, settings);
    if (racing?.lesson.needsServer && !options.server) return await context.html(noServerPage(racing));
    if (racing) return await raceResponse(context, runner, racing);

    const experiments = await Promise.all(settings.designs.map((design) => experiment(design, settings)));
    return await context.html(labPage(query, settings, experiments), statusOf(settings));
  });
  return routes;
}
