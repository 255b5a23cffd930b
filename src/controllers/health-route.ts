import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import { HEALTH_TIMEOUT } from '../managers/health-manager';
import type { Services } from './services';

export function healthRoute({ health }: Services): Hono {
  const routes = new Hono();
  routes.get('/', async (context) => {
    // The transaction's own timeout frees its connection, but a silent server can keep it from ending on time.
    const isUp = await Promise.race([
      health.probe().then(
        () => true,
        () => false,
      ),
      sleep(HEALTH_TIMEOUT, false, { ref: false }),
    ]);
    context.header('cache-control', 'no-store');
    return isUp ? context.json({ status: 'ok' }) : context.json({ status: 'unavailable' }, 503);
  });
  return routes;
}
