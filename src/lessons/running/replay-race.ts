import { AsyncLocalStorage } from 'node:async_hooks';
import { type RaceStep, sweepRaces } from '../../framework/testing';
import { type Ending, type Lane, LANES, type Moment, type Race, type Replay } from '../lesson';
import type { Scratch } from '../scratch/scratch';
import { LaneLog } from './lane-log';
import { byLane, endingsAt, isAtChore, setUpRace } from './race-setup';
import type { Settings } from './settings';
import { titleOf } from './submit';

export interface ReplayOptions {
  /** How the order begins. A step that its lane cannot take is passed over. */
  readonly order?: string;
  /** Whether to run the one-after-another orders too, and compare. */
  readonly isJudged: boolean;
  /** Called before the first step, and after each. */
  readonly onStep?: (endings: Partial<Record<Lane, Ending>>) => void;
}

const currentLane = new AsyncLocalStorage<Lane>();

/** Runs one order of a race. For as long as that agrees with the lesson's own order, it goes on as that does. */
export async function replayRace(
  scratch: Scratch,
  race: Race,
  settings: Settings,
  { order = '', isJudged, onStep }: ReplayOptions,
): Promise<Replay> {
  const { transactions } = scratch;
  const ownOrder = settings.server ? race.order : (race.orderOnSqlite ?? race.order);
  const wanted = Array.from(ownOrder.startsWith(order) ? ownOrder : order) as Lane[];
  const setup = await setUpRace(scratch, race, settings);

  const moments: Omit<Moment, 'lanes'>[] = [];
  const events: Replay['events'][number][] = [];
  const logs = byLane((lane) => new LaneLog(race.lanes[lane], settings.server ? 'statement' : 'transaction'));
  let mover: Lane | undefined;
  let endings: Partial<Record<Lane, Ending>> = {};

  // The one-after-another orders come before the first moment.
  const watchedLane = () => (moments.length > 0 ? currentLane.getStore() : undefined);
  transactions.subscribe((event) => {
    const lane = watchedLane();
    if (!lane) return;
    events.push({ lane, event });
    logs[lane].saw(event);
  });
  transactions.dataSource.subscribers.push({
    afterLoad(entity: unknown) {
      const lane = watchedLane();
      if (lane) logs[lane].loaded(entity);
    },
  });

  const { failures } = await sweepRaces(transactions, {
    ...setup,
    actors: byLane((lane) => () => currentLane.run(lane, setup.actors[lane])),
    check: isJudged ? undefined : () => undefined,
    schedule: '',
    async onStep(step) {
      const busy = LANES.find((lane) => isAtChore(step, lane));
      if (busy) return busy;
      endings = endingsAt(step);
      for (const lane of LANES) logs[lane].stepped(step.actors[lane], lane === mover);
      moments.push({ order: (moments.at(-1)?.order ?? '') + (mover ?? ''), committed: await scratch.rows() });
      onStep?.(endings);
      return (mover = nextMover(step, wanted, mover));
    },
  });

  const [first, ...later] = moments.map((moment, step) => ({
    ...moment,
    lanes: byLane((lane) => logs[lane].stateAfter(step)),
  })) as [Moment, ...Moment[]];
  return {
    race,
    titles: byLane((lane) => titleOf(race.lanes[lane], settings)),
    moments: [first, ...later],
    last: later.at(-1) ?? first,
    events,
    endings: endings as Record<Lane, Ending>,
    unlike: failures[0]?.serial
      .filter(({ order: lanes }) => lanes.length === 2)
      .map(({ order: lanes, state }) => ({ order: lanes, employees: state })),
  };
}

/** Takes the next step that is possible out of `wanted`. After those, the last mover goes on while it can. */
function nextMover({ actors }: RaceStep<Lane>, wanted: Lane[], last: Lane = 'a'): Lane | undefined {
  const isReady = (lane: Lane) => actors[lane].status === 'ready';
  for (let lane = wanted.shift(); lane; lane = wanted.shift()) if (isReady(lane)) return lane;
  return [last, ...LANES].find(isReady);
}
