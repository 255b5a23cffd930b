import { HttpError } from '../../controllers/http-error';
import { ConfigurationError } from '../../framework';
import type { Race, Replay } from '../../lessons/lesson';
import { replayRace } from '../../lessons/running/replay-race';
import { type Settings, withScratch } from '../../lessons/running/settings';
import { sweepRace, type Swept } from '../../lessons/running/sweep-race';
import { ScratchError } from '../../lessons/scratch/on-server';
import type { RaceSettings } from './race-settings';
import { type Ran, RecentRuns } from './recent-runs';
import { Turnstile } from './turnstile';

export interface LabOptions {
  /** The URL of the server that the application uses, if it uses one. */
  readonly server?: string;
  /** Ends the races and sweeps that are under way. */
  readonly signal?: AbortSignal;
}

/** Runs the races of all learners, each on a database of its own, without taking all of the server's connections. */
export class RaceRunner {
  readonly #replayTurns = new Turnstile({ running: 4, waiting: 100 });
  readonly #sweepTurns = new Turnstile({ running: 2, waiting: 10 });
  readonly #replays = new RecentRuns<Replay>();
  readonly #sweeps = new RecentRuns<Swept>();

  constructor(private readonly options: LabOptions) {}

  async replay(chosen: RaceSettings, race: Race, order = ''): Promise<Ran<Replay>> {
    const key = keyOf(chosen, race);
    const replay = (settings: Settings) =>
      withScratch(settings, (scratch) => replayRace(scratch, race, settings, { order, isJudged: true }));
    const ran = await this.#replays.share(key + order, () =>
      this.#replayTurns.pass(() => this.#run(chosen, replay)),
    );
    // The steps that follow show this same run, in which the server cannot pick another victim.
    for (const { order: later } of ran.result.moments.slice(order.length + 1))
      if (later.startsWith(order)) this.#replays.keep(key + later, ran);
    return ran;
  }

  sweep(chosen: RaceSettings, race: Race): Promise<Ran<Swept>> {
    return this.#sweeps.share(keyOf(chosen, race), () =>
      this.#sweepTurns.pass(() => this.#run(chosen, (settings) => sweepRace(race, settings))),
    );
  }

  /** The application's user may lack the privileges for a race. A lesson that can do without the server then does. */
  async #run<T>(chosen: RaceSettings, work: (settings: Settings) => Promise<T>): Promise<Ran<T>> {
    const { lesson, flushMode, salary, lastName } = chosen;
    const { server, signal } = this.options;
    const settings = { flushMode, salary, lastName, signal };
    try {
      return { result: await work({ ...settings, server }) };
    } catch (error) {
      if (!server || !(error instanceof ScratchError || error instanceof ConfigurationError)) throw error;
      if (lesson.needsServer) throw new HttpError(503, 'unavailable', error.message);
      return { result: await work(settings), problem: error.message };
    }
  }
}

function keyOf({ lesson, flushMode, salary, lastName }: RaceSettings, race: Race): string {
  return JSON.stringify([lesson.name, race.name, flushMode, salary, lastName]);
}
