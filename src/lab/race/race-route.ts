import type { Context } from 'hono';
import { acceptedIn } from '../../lessons/facts';
import { addressOf, statusOf } from '../lab-settings';
import type { RaceRunner } from './race-runner';
import type { RaceSettings } from './race-settings';
import { designsPage } from './views/designs-page';
import { racePage } from './views/race-page';

export async function raceResponse(
  context: Context,
  runner: RaceRunner,
  settings: RaceSettings,
): Promise<Response> {
  const { race, races, order, query, isSweepWanted } = settings;
  if (!race) {
    const replays = await Promise.all(races.map((each) => runner.replay(settings, each)));
    return await context.html(designsPage(settings, replays), statusOf(settings));
  }

  const ran = await runner.replay(settings, race, order);
  // The learner's values may get both refused, and then `sweepRaces` declines to clear anything.
  const canSweep = isSweepWanted && acceptedIn(ran.result).length > 0;
  const swept = canSweep ? (await runner.sweep(settings, race)).result : undefined;
  if (swept?.badOrders[0] !== undefined) {
    const found = `${swept.badOrders.length}-of-${swept.orders}`;
    return context.redirect(addressOf({ ...query, order: swept.badOrders[0], found }), 303);
  }
  const isPossible = ran.result.last.order.startsWith(order);
  return await context.html(racePage(settings, ran, swept), isPossible ? statusOf(settings) : 400);
}
