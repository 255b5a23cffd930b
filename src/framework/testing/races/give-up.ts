import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../../database/dialects/dialect';
import type { Actor } from './actor';

/** How long abandoned transactions get to roll back by themselves, in milliseconds. */
const GRACE = 250;

/** Leaves no statement running and no connection on loan, whatever state the actors are in. */
export async function giveUp(actors: readonly Actor[], dialect: Dialect, cause: unknown): Promise<void> {
  const running = actors.flatMap((actor) =>
    [...actor.running].flatMap(({ runner }) => (runner && actor.sessions.has(runner) ? runner : [])),
  );
  await Promise.allSettled(running.map((runner) => dialect.interrupt(runner)));
  for (const actor of actors) actor.abandon(new Error('sweepRaces has given this actor up.', { cause }));

  const runners = () => actors.flatMap((actor) => actor.runners);
  const leases = () => actors.flatMap((actor) => [...actor.leases]);
  const isBusy = () =>
    leases().length + runners().length > 0 || actors.some(({ connecting }) => connecting > 0);
  const deadline = performance.now() + GRACE;
  do await sleep(5);
  while (isBusy() && performance.now() < deadline);

  // What is left are TypeORM's own transactions, whose code will never get round to ending them.
  await Promise.allSettled([
    ...runners().map((runner) => runner.query('ROLLBACK').finally(() => runner.release())),
    ...leases().map((lease) => lease.rollback().finally(() => lease.release())),
  ]);
}
