import { setImmediate } from 'node:timers/promises';
import type { Database } from '../../database/database';
import { withTimeout } from '../../database/with-timeout';
import { AcquireTimeoutError, ConfigurationError } from '../../errors';
import { summariseError } from '../../trace/plain-value';
import { summariseSql } from '../../trace/summaries';
import { Actor, type Entry, type Move } from './actor';
import { giveUp } from './give-up';
import type { Holds } from './holds';
import type { Outcomes, RaceOptions } from './options';
import type { Server } from './servers/server';

/** What all the runs of a sweep have in common. */
export interface Track {
  readonly database: Database;
  readonly options: RaceOptions;
  readonly holds: Holds;
  /** Missing on SQLite. */
  readonly server: Server | undefined;
}

const MOST_STEPS = 2000;
/** Less than the 5 s that Jest and Vitest give a test, so that the error is seen. */
const TIMEOUT = 4000;

/** One run of the actors. Between its calls, they all stand still. */
export class Race {
  readonly actors: readonly Actor[];
  readonly log: Entry[] = [];

  #hadRivalWaits = false;
  #stepCount = 0;
  #changeCount = 0;
  #wake: ((hasChanged: true) => void) | undefined;

  /** Gives `drive` a race on the starting state, and leaves nothing of it open. */
  static async run<T>(track: Track, drive: (race: Race) => Promise<T>): Promise<T> {
    await track.options.setUp();
    const race = new Race(track);
    track.holds.actors = race.actors;
    track.holds.stray = undefined;
    try {
      const result = await drive(race);
      race.#assertEndedWell();
      return result;
    } catch (error) {
      await giveUp(race.actors, track.database.dialect, error);
      throw error;
    } finally {
      track.holds.actors = [];
    }
  }

  private constructor(private readonly track: Track) {
    this.actors = Object.entries(track.options.actors).map(
      ([name, work], index) => new Actor(name, (10 + index).toString(36), work, this),
    );
  }

  /** Whether the server has had a choice, of a victim or among waiters, that it may make otherwise next time. */
  get wasUpToServer(): boolean {
    return this.#hadRivalWaits || this.actors.some(({ wasVictim }) => wasVictim);
  }

  get outcomes(): Outcomes {
    return Object.fromEntries(this.actors.flatMap(({ name, outcome }) => (outcome ? [[name, outcome]] : [])));
  }

  /** Runs the actor up to its first statement. */
  async start(actor: Actor): Promise<void> {
    actor.start();
    await this.#settle();
  }

  async step(actor: Actor): Promise<void> {
    if (++this.#stepCount > MOST_STEPS) {
      throw new Error(
        `Cannot sweep races: ${actor.name} is still going after ${MOST_STEPS} steps. An actor must not poll for what another does.`,
      );
    }
    actor.move();
    await this.#settle();
  }

  /** The actors whose locks the move waits for. */
  holdersOf({ holders = [] }: Pick<Move, 'holders'>): string[] {
    const isHolder = (actor: Actor) => actor.openSessions.some((session) => holders.includes(session));
    return this.actors.filter(isHolder).map(({ name }) => name);
  }

  /** Whatever has happened may have freed a lock, so the server's earlier answers no longer count. */
  onChange(): void {
    this.#changeCount++;
    for (const move of this.#running()) move.holders = undefined;
    this.#wake?.(true);
  }

  /** Waits until each actor is held, waits for another's lock, or is done. The pauses only spare the server. */
  async #settle(): Promise<void> {
    const { actors } = this;
    const { holds } = this.track;
    const { timeout = TIMEOUT } = this.track.options;
    const deadline = performance.now() + timeout;
    this.onChange();
    for (let pause = 2, askedAt = NaN; ; pause = Math.min(pause * 2, 20)) {
      const isLate = performance.now() > deadline;
      // An actor's parallel branches get to their statements first.
      await setImmediate();
      if (holds.stray) throw stray(holds.stray);
      const canGoOn = actors.some(({ next }) => next) || actors.every(({ isDone }) => isDone);
      if (canGoOn && actors.every(({ isStill }) => isStill)) break;
      if (isLate) throw this.#stall(timeout);
      const change = new Promise<boolean>((resolve) => (this.#wake = resolve));
      // What has waited before is likely to wait still.
      const isUrgent = askedAt !== this.#changeCount && this.#running().every(({ hasWaited }) => hasWaited);
      if (!isUrgent && (await withTimeout(pause, change, () => false))) continue;
      askedAt = this.#changeCount;
      await this.#askServer();
    }
    this.#hadRivalWaits ||= this.#running().length > 1;
  }

  async #askServer(): Promise<void> {
    const { server } = this.track;
    const sessions = this.actors.flatMap(({ openSessions }) => openSessions);
    if (!server || sessions.length < 2 || this.#running().length === 0) return;
    const askedAt = this.#changeCount;
    const waits = await server.waitsAmong(
      sessions,
      this.#running().flatMap(({ statement }) => statement?.sql ?? []),
    );
    if (askedAt !== this.#changeCount) return;
    for (const actor of this.actors) {
      for (const move of actor.running) {
        const holders = waits.get((move.runner && actor.sessions.get(move.runner)) ?? NaN);
        const names = this.holdersOf({ holders });
        // A stranger's lock goes away by itself, at a moment that no schedule can name.
        move.holders = names.length > 0 ? holders : undefined;
        if (!move.holders || move.hasWaited) continue;
        move.hasWaited = true;
        actor.note(`  waits for ${names.join(', ')}`);
      }
    }
  }

  #running(): Move[] {
    return this.actors.flatMap(({ running }) => [...running]);
  }

  #stall(timeout: number): Error {
    const { actors } = this;
    const starved = actors.find(({ connecting }) => connecting > 0);
    if (starved) return poolTooSmall(`${starved.name} got no connection within ${timeout} ms`);
    const actor = actors.find(({ isStill }) => !isStill) ?? actors.find(({ isDone }) => !isDone);
    const [move] = actor?.running ?? [];
    const holders = move ? this.holdersOf(move) : [];
    const what = !move?.statement
      ? 'It has neither ended nor sent a statement. An actor must not wait for another, except through the database'
      : holders.length > 0
        ? `Its ${summariseSql(move.statement.sql)} waits for a lock of ${holders.join(', ')} that nothing will free`
        : `Its ${summariseSql(move.statement.sql)} has not ended, and waits for no actor's lock`;
    return new Error(
      `Cannot sweep races: ${actor?.name ?? 'an actor'} hangs. ${what}. If it is only slow, raise \`timeout\` (${timeout} ms).`,
    );
  }

  #assertEndedWell(): void {
    for (const { name, outcome, runners, transactions } of this.actors) {
      if (outcome?.status === 'rejected' && outcome.reason instanceof AcquireTimeoutError)
        throw poolTooSmall(`${name} failed (${summariseError(outcome.reason).message})`);
      if (runners.some((runner) => transactions.has(runner)))
        throw new Error(`Cannot sweep races: ${name} left a transaction open. Commit it or roll it back.`);
    }
  }
}

export function poolTooSmall(what: string): ConfigurationError {
  return new ConfigurationError(
    `Cannot sweep races: the pool is too small, for ${what}. Raise poolSize to what all the actors hold at once, ` +
      'plus one connection to watch their locks, and one for onStep.',
  );
}

function stray(sql: string): Error {
  return new Error(
    `Cannot sweep races: ${summariseSql(sql)} could not be held. It came from none of the actors, or through ` +
      'a query runner that is older than the sweep. Have each actor call its use case directly, not through a server or a queue, ' +
      'and stop all other writers.',
  );
}
