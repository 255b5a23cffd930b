import { setTimeout as sleep } from 'node:timers/promises';
import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';
import type { Connection } from '../../database/connection';
import type { Database } from '../../database/database';
import { isWrite } from '../../database/sql/statement-kind';
import { plainParameters, summariseError } from '../../trace/plain-value';
import { isHousekeeping } from '../housekeeping';
import { type Actor, currentActor, type Move, type Statement } from './actor';
import type { Server } from './lock-waits';

/** One line of a race: a statement that an actor sent, or a remark on how it fared. */
export interface Entry {
  readonly actor: string;
  readonly what: Statement | string;
}

/** How long abandoned transactions get to roll back by themselves, in milliseconds. */
const GRACE = 500;

/** Stops the actors on their way to the database, and notes what they send. All other callers pass. */
export class Holds {
  readonly log: Entry[] = [];
  /** A write that no actor made. */
  stray: string | undefined;
  /** Whether the database has ended a transaction in favour of another. */
  hasVictim = false;

  readonly #undoings: (() => void)[] = [];
  readonly #leases = new Set<Connection>();

  constructor(
    private readonly database: Database,
    private readonly server: Server | undefined,
    private readonly actors: readonly Actor[],
  ) {
    this.#subscribe();
    if (server) this.#countConnecting();
    else this.#holdTurns();
  }

  remove(): void {
    for (const undo of this.#undoings) undo();
  }

  /** Leaves no statement running and no connection on loan, whatever state the actors are in. */
  async abort(error: Error): Promise<void> {
    const { actors, database } = this;
    const running = actors.flatMap((actor) => [...actor.running].flatMap(({ runner }) => runner ?? []));
    await Promise.allSettled(running.map((runner) => database.dialect.interrupt(runner)));
    for (const actor of actors) actor.abandon(error);

    const runners = () =>
      actors.flatMap(({ sessions }) => [...sessions.keys()].filter(({ isReleased }) => !isReleased));
    const isBusy = () =>
      this.#leases.size + runners().length > 0 || actors.some(({ connecting }) => connecting > 0);
    const deadline = performance.now() + GRACE;
    do await sleep(5);
    while (isBusy() && performance.now() < deadline);

    // What is left are TypeORM's own transactions, whose code will never get round to ending them.
    await Promise.allSettled([
      ...runners().map((runner) => runner.query('ROLLBACK').finally(() => runner.release())),
      ...[...this.#leases].map((lease) => lease.rollback().finally(() => lease.release())),
    ]);
  }

  get #actor(): Actor | undefined {
    const actor = currentActor.getStore();
    return actor && this.actors.includes(actor) ? actor : undefined;
  }

  /** A subscriber hears of every statement, on whichever runner, and TypeORM waits for it before sending. */
  #subscribe(): void {
    const { subscribers } = this.database.dataSource;
    const subscriber: EntitySubscriberInterface = {
      beforeQuery: ({ query, parameters, queryRunner }) => this.#before(query, parameters, queryRunner),
      afterQuery: ({ queryRunner, success, error }) => this.#after(queryRunner, success ? undefined : error),
    };
    subscribers.push(subscriber);
    this.#undoings.push(() => subscribers.splice(subscribers.indexOf(subscriber), 1));
  }

  async #before(sql: string, parameters: unknown, runner: QueryRunner): Promise<void> {
    const actor = this.#actor;
    if (!actor) {
      if (isWrite(sql)) this.stray ??= sql;
      return;
    }
    if (isHousekeeping(sql)) return;
    const statement = { sql: sql.trim(), parameters: plainParameters(parameters) };
    if (this.server) {
      actor.sessions.set(runner, await this.server.sessionOf(runner));
      await actor.hold({ statement, runner });
    }
    this.log.push({ actor: actor.name, what: statement });
  }

  /** A driver's callback may run in anybody's context, so on a server the runner says whose statement it was. */
  async #after(runner: QueryRunner, error: unknown): Promise<void> {
    const moveOf = ({ running }: Actor) => [...running].find((move) => move.runner === runner);
    const actor = this.server ? this.actors.find(moveOf) : this.#actor;
    if (!actor) return;
    const move = moveOf(actor);
    if (error) {
      this.log.push({ actor: actor.name, what: `  FAILED  ${summariseError(error).message}` });
      this.hasVictim ||= this.database.dialect.isTransient(error);
      await this.server?.afterFailure?.(runner).catch(() => undefined);
    } else if (move?.hasWaited) {
      this.log.push({ actor: actor.name, what: '  goes on' });
    }
    if (move) actor.finish(move);
  }

  #countConnecting(): void {
    const { driver } = this.database.dataSource;
    const own = Object.getOwnPropertyDescriptor(driver, 'obtainMasterConnection');
    const obtain = driver.obtainMasterConnection.bind(driver);
    driver.obtainMasterConnection = () => this.#actor?.whileConnecting(obtain()) ?? obtain();
    this.#undoings.push(() =>
      own
        ? Reflect.defineProperty(driver, 'obtainMasterConnection', own)
        : Reflect.deleteProperty(driver, 'obtainMasterConnection'),
    );
  }

  #holdTurns(): void {
    const { database } = this;
    const { pool } = database;
    database.pool = {
      isShared: true,
      acquire: (patience) => {
        const actor = this.#actor;
        return actor ? this.#takeTurn(actor, () => pool.acquire(patience)) : pool.acquire(patience);
      },
    };
    this.#undoings.push(() => (database.pool = pool));
  }

  async #takeTurn(actor: Actor, acquire: () => Promise<Connection>): Promise<Connection> {
    const move: Move = {};
    await actor.hold(move);
    const connection = await acquire();
    const release = connection.release.bind(connection);
    this.#leases.add(connection);
    connection.release = async () => {
      if (this.#leases.delete(connection)) await release().finally(() => void actor.finish(move));
    };
    return connection;
  }
}
