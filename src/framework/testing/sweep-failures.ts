import { isDeepStrictEqual } from 'node:util';
import { type DataSource, type EntitySubscriberInterface, QueryFailedError } from 'typeorm';
import { databaseOf } from '../database/database';
import { plainParameters } from '../trace/plain-value';
import { type Outcome, outcomeOf, unwrap } from '../transaction/completion/outcome';
import type { TransactionManager } from '../transaction/transaction-manager';
import { isHousekeeping, warmUp } from './housekeeping';
import { SANDBOX_COMMIT } from './sandbox';
import { Scope, SCOPE_ADVICE, type ScopeOption } from './scope';
import { writes } from './sql/parse-writes';

export interface SweepOptions<State> extends ScopeOption {
  /** Puts the database into its starting state. It is called before every run. */
  setUp: () => unknown;
  work: () => unknown;
  /** Reads whatever the work may change. Leave out values that differ between runs, such as generated ids. */
  observe: () => State | Promise<State>;
}

/** The work, run with one statement failing. */
export interface SweepRun<State = unknown> {
  /** The statement's place among those of the clean run, from 1. */
  position: number;
  sql: string;
  parameters: unknown[];
  /** What the work rejected with, if it did. */
  error: unknown;
  state: State;
  /** Which state that is. */
  outcome: 'before' | 'after' | 'neither';
}

export interface Sweep<State = unknown> {
  atomic: boolean;
  runs: SweepRun<State>[];
  before: State;
  /** The state that the clean run left. */
  after: State;
}

type Sent = Pick<SweepRun, 'sql' | 'parameters'>;

/** These store nothing, and a rollback has to work for any outcome to be seen. */
const SPARED = /^(BEGIN|START TRANSACTION|SET TRANSACTION|SAVEPOINT|RELEASE|ROLLBACK)\b/i;

/** A server really refuses this, and so does to the transaction what it does after any failed statement. */
const FAILING = 'SELECT 1 FROM failure_injected_by_flushpoint';

/**
 * Finds out whether a use case is atomic. It runs `work` once cleanly, then once for each statement that it sent,
 * commits included, with that statement failing.
 *
 * @example
 * const sweep = await sweepFailures(transactions, {
 *   setUp: resetEmployees,
 *   work: () => manager.update(dto),
 *   observe: () => dataSource.query('SELECT id, salary FROM employee ORDER BY id'),
 * });
 * expect(sweep).toBeAtomic();
 */
export async function sweepFailures<State>(
  { dataSource }: TransactionManager,
  options: SweepOptions<State>,
): Promise<Sweep<State>> {
  await warmUp(databaseOf(dataSource));
  const clean = await attempt(dataSource, options);
  unwrap(clean.outcome);
  if (clean.after === undefined)
    throw new Error('Cannot sweep: observe returned nothing, so every state would look alike.');
  if (typeof clean.after === 'object' && clean.after !== null && clean.after === clean.before)
    throw new Error(
      'Cannot sweep: observe returned one object twice, so every state would look alike. Return a copy.',
    );
  if (clean.sent.length === 0)
    throw new Error(`Cannot sweep: the work sent no statement to this data source. ${SCOPE_ADVICE}`);
  if (
    clean.unseenWrites.length > 0 &&
    !clean.sent.some(({ sql }) => writes(sql)) &&
    !isDeepStrictEqual(clean.before, clean.after)
  )
    throw new Error(
      `Cannot sweep: the state changed, but all the writes came from outside the work. ${SCOPE_ADVICE}`,
    );

  const runs: SweepRun<State>[] = [];
  for (let position = 1; position <= clean.sent.length; position++) {
    const { before, after: state, sent, outcome } = await attempt(dataSource, options, position);
    const failed = sent[position - 1];
    if (!failed) {
      throw new Error(
        `Cannot sweep: the work sent ${clean.sent.length} statements at first, and then only ${sent.length}. Have setUp restore all that it reads.`,
      );
    }
    runs.push({
      position,
      ...failed,
      error: 'error' in outcome ? outcome.error : undefined,
      state,
      outcome: isDeepStrictEqual(state, before)
        ? 'before'
        : isDeepStrictEqual(state, clean.after)
          ? 'after'
          : 'neither',
    });
  }
  return {
    atomic: runs.every(({ outcome }) => outcome !== 'neither'),
    runs,
    before: clean.before,
    after: clean.after,
  };
}

async function attempt<State>(
  dataSource: DataSource,
  { setUp, work, observe, scope: kind }: SweepOptions<State>,
  failing?: number,
) {
  const scope = new Scope(kind);
  const sent: Sent[] = [];
  const unseenWrites: string[] = [];
  // A subscriber sees every statement, also those of plain TypeORM calls outside any transaction.
  const saboteur: EntitySubscriberInterface = {
    beforeQuery({ query, parameters, queryRunner }) {
      const sql = SANDBOX_COMMIT.test(query) ? 'COMMIT' : query.trim();
      if (!scope.isCurrent && writes(sql)) unseenWrites.push(sql);
      if (!scope.isCurrent || sql === FAILING || SPARED.test(sql) || isHousekeeping(sql)) return undefined;
      if (sent.push({ sql, parameters: plainParameters(parameters) }) !== failing) return undefined;
      // In older versions of TypeORM, the better-sqlite3 runner does not wait for a subscriber, and only a throw stops it.
      if (databaseOf(dataSource).dialect.singleConnection)
        throw new QueryFailedError(sql, [], new Error('failure injected by Flushpoint'));
      return queryRunner.query(FAILING);
    },
  };

  await setUp();
  const before = await observe();
  dataSource.subscribers.push(saboteur);
  const outcome: Outcome<unknown> = await scope.run(() => outcomeOf(work));
  dataSource.subscribers.splice(dataSource.subscribers.indexOf(saboteur), 1);
  return { before, after: await observe(), sent, unseenWrites, outcome };
}
