import { Employee } from '../../entities/employee';
import { nameKeyOf } from '../../entities/name-key';
import { SAMPLE_EMPLOYEES } from '../../entities/sample-employees';
import type { RaceStep } from '../../framework/testing';
import { dtoOf } from '../../managers/employee-dto';
import { type Ending, type Lane, LANES, type Race, type Racer, type Salaried } from '../lesson';
import type { Scratch } from '../scratch/scratch';
import type { Settings } from './settings';
import { endingOf, formOf } from './submit';

/** In milliseconds. A whole class may share one laptop's server, so a slow step is no sign of a hanging one. */
const STEP_TIMEOUT = 15_000;

/** `sweepRaces` knows by a rejection that a request may count as not having run. */
class Unsuccessful extends Error {
  constructor(readonly ending: Ending) {
    super(ending.sentence);
  }
}

export function byLane<T>(valueOf: (lane: Lane) => T): Record<Lane, T> {
  return { a: valueOf('a'), b: valueOf('b') };
}

/** Prepares the database, and returns what `sweepRaces` has to know of a race. */
export async function setUpRace(scratch: Scratch, race: Race, settings: Settings) {
  await race.prepare?.(scratch.transactions);
  return {
    async setUp(): Promise<void> {
      settings.signal?.throwIfAborted();
      await restoreSamples(scratch);
    },
    timeout: STEP_TIMEOUT,
    actors: byLane((lane) => () => send(scratch, race.lanes[lane], settings)),
    async observe(): Promise<Salaried[]> {
      const { employees } = await scratch.rows();
      return employees.map(({ id, lastName, salary }) => ({ id, lastName, salary }));
    },
  };
}

/** How the requests have ended so far. An error that no lesson expects is thrown, lest it pass for a refusal. */
export function endingsAt({ actors }: RaceStep<Lane>): Partial<Record<Lane, Ending>> {
  const endings: Partial<Record<Lane, Ending>> = {};
  for (const lane of LANES) {
    const actor = actors[lane];
    if (actor.status === 'fulfilled') endings[lane] = actor.value as Ending;
    if (actor.status !== 'rejected') continue;
    if (!(actor.reason instanceof Unsuccessful)) throw actor.reason;
    endings[lane] = actor.reason.ending;
  }
  return endings;
}

/**
 * Whether the lane's next statement is one that only some servers need, and that touches no row. A learner takes no
 * step for it, and so one order fits every server.
 */
export function isAtChore({ actors }: RaceStep<Lane>, lane: Lane): boolean {
  const actor = actors[lane];
  return actor.status === 'ready' && /^(SET|SAVEPOINT|RELEASE) /.test(actor.next);
}

async function send({ transactions }: Scratch, racer: Racer, settings: Settings): Promise<Ending> {
  const opened = racer.opensForm
    ? dtoOf(await transactions.dataSource.manager.findOneByOrFail(Employee, { id: racer.form?.id }))
    : undefined;
  const ending = await endingOf(racer.send(transactions, formOf(racer, settings, opened)));
  if (ending.status !== 'accepted') throw new Unsuccessful(ending);
  return ending;
}

async function restoreSamples(scratch: Scratch): Promise<void> {
  const { employees } = await scratch.rows();
  for (const [index, { id, lastName, salary }] of SAMPLE_EMPLOYEES.entries()) {
    if (employees[index]?.version === 1) continue;
    const values = { lastName, nameKey: nameKeyOf(lastName), salary, version: 1 };
    await scratch.transactions.dataSource.manager.update(Employee, id, values);
  }
}
