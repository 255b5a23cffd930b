import { AsyncLocalStorage } from 'node:async_hooks';
import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';
import type { Connection } from '../../database/connection';
import type { Database } from '../../database/database';
import { driverErrorOf } from '../../database/failures';
import { controlOf } from '../../trace/control';
import { plainParameters, summariseError } from '../../trace/plain-value';
import { isHousekeeping } from '../housekeeping';
import { writes } from '../sql/parse-writes';
import { type Actor, currentActor, type Move, type Statement } from './actor';
import type { Server } from './servers/server';

type StatementMove = Move & { statement: Statement; runner: QueryRunner };

const currentMove = new AsyncLocalStorage<Move>();

/** Stops the actors on their way to the database, and notes what they send. All other callers pass. */
export class Holds {
  /** Those of the race that is running. */
  actors: readonly Actor[] = [];
  /** A statement that may decide the race, and could not be held. */
  stray: string | undefined;

  readonly #undoings: (() => void)[] = [];
  #runnerCount = 0;

  constructor(
    private readonly database: Database,
    private readonly server: Server | undefined,
  ) {
    this.#subscribe();
    if (server) this.#holdStatements(server);
    else this.#holdTurns();
  }

  remove(): void {
    for (const undo of this.#undoings) undo();
  }

  get #actor(): Actor | undefined {
    const actor = currentActor.getStore();
    return actor && this.actors.includes(actor) ? actor : undefined;
  }

  #replace<Owner extends object, Key extends keyof Owner>(owner: Owner, key: Key, value: Owner[Key]): void {
    const own = Object.getOwnPropertyDescriptor(owner, key);
    owner[key] = value;
    this.#undoings.push(() =>
      own ? Reflect.defineProperty(owner, key, own) : Reflect.deleteProperty(owner, key),
    );
  }

  /** A subscriber hears of every statement, on whichever runner. */
  #subscribe(): void {
    const { subscribers } = this.database.dataSource;
    const subscriber: EntitySubscriberInterface = {
      beforeQuery: ({ query, parameters }) => {
        const actor = this.#actor;
        if (isHousekeeping(query)) return;
        if (actor && !this.server) actor.note(statementOf(query, parameters));
        else if (actor ? !currentMove.getStore() : writes(query)) this.stray ??= query;
      },
      afterQuery: ({ success, error }) => {
        if (!success && !this.server) this.#actor?.note(failure(error));
      },
    };
    subscribers.push(subscriber);
    this.#undoings.push(() => subscribers.splice(subscribers.indexOf(subscriber), 1));
  }

  #holdStatements(server: Server): void {
    const { driver } = this.database.dataSource;
    const create = driver.createQueryRunner.bind(driver);
    this.#replace(driver, 'createQueryRunner', (mode) => this.#gated(create(mode), server));
  }

  #gated(runner: QueryRunner, server: Server): QueryRunner {
    const rank = ++this.#runnerCount;
    const connect = runner.connect.bind(runner);
    const query = runner.query.bind(runner) as (sql: string, ...rest: unknown[]) => Promise<unknown>;
    return Object.assign(runner, {
      connect: async (): Promise<unknown> => {
        const actor = this.#actor;
        if (actor && !actor.sessions.has(runner))
          await actor.connect(runner, async () => server.sessionOf(await connect()));
        return connect();
      },

      query: (sql: string, ...rest: unknown[]) => {
        const actor = this.#actor;
        const outer = currentMove.getStore();
        // What a query subscriber sends is part of the statement that it hears of.
        if (!actor || isHousekeeping(sql) || (outer && actor.running.has(outer))) return query(sql, ...rest);
        const move = { statement: statementOf(sql, rest[0]), runner, rank };
        return this.#send(actor, move, () => currentMove.run(move, () => query(sql, ...rest)));
      },
    });
  }

  async #send(actor: Actor, move: StatementMove, send: () => Promise<unknown>): Promise<unknown> {
    const { statement, runner } = move;
    await actor.hold(move);
    actor.note(statement);
    try {
      await this.#followTransaction(actor, move);
      const result = await send();
      if (move.hasWaited) actor.note('  goes on');
      return result;
    } catch (error) {
      const driverError = driverErrorOf(error);
      actor.note(failure(error));
      if (driverError) {
        actor.wasVictim ||= this.database.dialect.isTransient(driverError);
        await this.server?.afterFailure?.(runner);
      }
      throw error;
    } finally {
      actor.finish(move);
    }
  }

  /** Only a statement that is sent while another waits can complete a deadlock. It alone is hurried, and so it loses. */
  async #followTransaction({ transactions }: Actor, move: StatementMove): Promise<void> {
    const { statement, runner } = move;
    const control = controlOf(statement.sql);
    if (control === 'begin') transactions.set(runner, { isHurried: false });
    if (control === 'commit' || control === 'rollback') transactions.delete(runner);
    const transaction = transactions.get(runner);
    const isContended = this.actors.some(({ running }) => [...running].some((other) => other !== move));
    if (control || !transaction || transaction.isHurried === isContended) return;
    transaction.isHurried = isContended;
    await this.server?.hurry?.(runner, isContended);
  }

  #holdTurns(): void {
    const { pool } = this.database;
    this.#replace(this.database, 'pool', {
      isShared: true,
      acquire: (patience) => {
        const actor = this.#actor;
        return actor ? takeTurn(actor, () => pool.acquire(patience)) : pool.acquire(patience);
      },
    });
  }
}

async function takeTurn(actor: Actor, acquire: () => Promise<Connection>): Promise<Connection> {
  const move: Move = { rank: 0 };
  await actor.hold(move);
  const connection = await acquire().catch((error: unknown) => {
    actor.finish(move);
    throw error;
  });
  const release = connection.release.bind(connection);
  actor.leases.add(connection);
  connection.release = async () => {
    try {
      if (actor.leases.delete(connection)) await release();
    } finally {
      actor.finish(move);
    }
  };
  return connection;
}

function statementOf(sql: string, parameters: unknown): Statement {
  return { sql: sql.trim(), parameters: plainParameters(parameters) };
}

const failure = (error: unknown) => `  FAILED  ${summariseError(error).message}`;
