import { type Database, databaseOf } from '../../database/database';
import { vendorOf } from '../../database/dialects/vendor';
import { ConfigurationError, messageOf } from '../../errors';
import { outcomeOf } from '../../transaction/completion/outcome';
import type { TransactionManager } from '../../transaction/transaction-manager';
import { warmUp } from '../housekeeping';
import { Sandbox } from '../sandbox';
import { StatementReader } from '../sql/statement-reader';
import { renderColumns } from './columns';
import { Holds } from './holds';
import { checkRaceOptions, type Outcomes, type RaceOptions } from './options';
import { poolTooSmall, type Track } from './race';
import { type Ending, runSchedule } from './run';
import { Search } from './search';
import { isSerializable, resolvedAmong, runSerialOrders, type SerialRun } from './serial';
import { watchMysql } from './servers/mysql';
import { watchPostgres } from './servers/postgres';
import type { Server } from './servers/server';

/** An order that ended badly. */
export interface RaceFailure<State = unknown, Name extends string = string> {
  /** Replays it, as the option of that name. */
  schedule: string;
  state: State;
  outcomes: Outcomes<Name>;
  /** Its statements as text, with a column for each actor. */
  timeline: string;
  /** What the serial orders leave. There are none if `check` judged a single `schedule`. */
  serial: SerialRun<State, Name>[];
  /** What `check` threw. */
  error?: unknown;
}

export interface RaceSweep<State = unknown, Name extends string = string> {
  /** Whether none of the orders that were run ended badly. */
  raceFree: boolean;
  /** False if `maxSchedules` cut the search short. */
  complete: boolean;
  /** How many orders were run. */
  schedules: number;
  /** Those with the fewest preemptions come first. */
  failures: RaceFailure<State, Name>[];
}

const inUse = new WeakSet<Database>();

/**
 * Runs use cases against each other on the real database, a statement at a time, in every order that has at most
 * `preemptions` switches. An order is good if running them one after another could have ended the same way.
 *
 * @example
 * const sweep = await sweepRaces(transactions, {
 *   setUp: resetEmployees,
 *   actors: { clark: () => manager.update(clarkForm), davis: () => manager.update(davisForm) },
 *   observe: () => dataSource.query('SELECT id, salary FROM employee ORDER BY id'),
 * });
 * expect(sweep).toBeRaceFree();
 */
export function sweepRaces<State, Name extends string>(
  transactions: TransactionManager,
  options: RaceOptions<State, Name>,
): Promise<RaceSweep<State, Name>>;
export async function sweepRaces(transactions: TransactionManager, options: RaceOptions): Promise<RaceSweep> {
  checkRaceOptions(options);
  const database = databaseOf(transactions.dataSource);
  if (database.pool instanceof Sandbox || transactions.isActive || inUse.has(database)) {
    throw new ConfigurationError(
      'Cannot sweep races inside withRollback, inside a transaction, or while another sweep runs on this data source: ' +
        'the actors need real transactions of their own. Let setUp reset the data, and run such tests one at a time.',
    );
  }
  inUse.add(database);
  try {
    return await (database.dialect.singleConnection
      ? sweep(database, options)
      : sweepOnServer(database, options));
  } finally {
    inUse.delete(database);
  }
}

async function sweepOnServer(database: Database, options: RaceOptions): Promise<RaceSweep> {
  if (database.pool.isShared)
    throw new ConfigurationError(
      'Cannot sweep races on a manager from withoutDatabase(). Use a real database.',
    );
  const { poolSize } = database.dataSource.options;
  const { max, connectionLimit } = (database.dataSource.options.extra ?? {}) as {
    max?: number;
    connectionLimit?: number;
  };
  const size = max ?? connectionLimit ?? poolSize;
  const needed = Object.keys(options.actors).length + (options.onStep ? 2 : 1);
  if (size && size < needed) throw poolTooSmall(`it has ${size} of the ${needed} connections needed`);
  const monitor = database.dataSource.createQueryRunner();
  try {
    const watch = { sqlite: undefined, postgres: watchPostgres, mysql: watchMysql }[
      vendorOf(database.dataSource.options)
    ];
    return await sweep(database, options, await watch?.(monitor));
  } finally {
    await monitor.release();
  }
}

async function sweep(database: Database, options: RaceOptions, server?: Server): Promise<RaceSweep> {
  await warmUp(database);
  const holds = new Holds(database, server);
  try {
    return await tryOrders({ database, options, holds, server });
  } finally {
    holds.remove();
  }
}

async function tryOrders(track: Track): Promise<RaceSweep> {
  const { check, schedule, preemptions = 2, maxSchedules = 2000 } = track.options;
  const isReplay = schedule !== undefined;
  const reader = new StatementReader(track.database.dataSource);
  const serial = check && isReplay ? [] : await runSerialOrders(track);
  const search = new Search(preemptions);
  const failures: RaceFailure[] = [];
  const runs: Ending[] = [];

  let plan = isReplay ? { schedule } : search.take();
  while (plan && runs.length < maxSchedules) {
    const run = await runSchedule(track, plan);
    const { state, outcomes } = run;
    runs.push(run);
    const verdict = await outcomeOf(() => (check ? check(state, outcomes) : isSerializable(run, serial)));
    if ('error' in verdict || verdict.value === false) {
      const timeline = renderColumns(run, reader);
      failures.push({
        schedule: run.schedule,
        state,
        outcomes,
        timeline,
        serial,
        ...('error' in verdict && verdict),
      });
    }
    search.branch(plan, run);
    plan = isReplay ? undefined : search.take();
  }
  if (failures.length === 0 && !isReplay) assertRaced(runs, track.options);
  return { raceFree: failures.length === 0, complete: !plan, schedules: runs.length, failures };
}

/** Actors that never met have no races, and that says nothing of their code. */
function assertRaced(runs: readonly Ending[], { actors, check }: RaceOptions): void {
  const idle = Object.keys(actors).find(
    (name) => !runs.some(({ log }) => log.some(({ actor }) => actor === name)),
  );
  if (idle === undefined && (check || runs.some(({ outcomes }) => resolvedAmong(outcomes).length > 0)))
    return;

  const outcome = runs[0]?.outcomes[idle ?? Object.keys(actors)[0] ?? ''];
  const cause: unknown = outcome?.status === 'rejected' ? outcome.reason : undefined;
  const what =
    idle === undefined
      ? 'every actor rejected in every order'
      : `${idle} sent no statement to this data source`;
  const advice =
    outcome?.status === 'rejected'
      ? `Its error: ${messageOf(cause)}`
      : 'Have it call its use case directly, not through a server or a queue, and return the promise.';
  throw new Error(`Cannot sweep races: ${what}. ${advice}`, { cause });
}
