import type { QueryRunner } from 'typeorm';
import type { Statement } from '../../database/connection';
import { isRead } from '../../database/sql/statement-kind';
import { tablesReadBy } from '../../database/sql/tables-read';
import { retire, type Route, standInRunner } from '../../database/typeorm/stand-in-runner';
import { PropagationError } from '../../errors';
import type { Cause } from '../../flush/cause';
import type { Call, Purpose } from '../../session/call';
import type { Transaction } from '../transaction';

/** What plain TypeORM needs of a scope. */
export interface Joinable extends Call {
  readonly transaction: Transaction;
  readonly current: Joinable;
  readonly flushesBeforeQueries: boolean;
  flushFor(query: Purpose): Promise<void>;
  flushInTurn(cause: Cause): Promise<void>;
  doom(error: unknown): void;
}

export function joinedRunner(scope: Joinable, purpose: Purpose): QueryRunner {
  const runner: QueryRunner = standInRunner(
    scope.database.dataSource,
    joinedRoute(scope, purpose, () => {
      retire(runner);
    }),
  );
  return runner;
}

let savepointCount = 0;

/** Sends a runner's statements as queries of the transaction, with the flush that its mode asks for. */
export function joinedRoute(origin: Joinable, purpose: Purpose, onRelease?: () => void): Route {
  const { transaction } = origin;
  /** For `startTransaction`: each savepoint, and how many writes others had made when it was set. */
  const savepoints: { sql: string; foreignWrites: number }[] = [];
  let ownWrites = 0;

  async function inTurn<T>(work: (scope: Joinable) => Promise<T>): Promise<T> {
    const scope = origin.current;
    return await scope.inTurn(() => work(scope));
  }

  async function send(scope: Joinable, statement: Statement, tables?: string[]) {
    const result = await scope.query(statement, { ...purpose, tables });
    if (!isRead(statement.sql)) ownWrites++;
    return result;
  }

  function innermost() {
    const savepoint = savepoints.pop();
    if (savepoint) return savepoint;
    throw new PropagationError(
      `Cannot end the transaction of ${transaction.traits.name} through a query runner. Return, throw, or call setRollbackOnly().`,
    );
  }

  const rollback = () =>
    inTurn(async (scope) => {
      const { sql, foreignWrites } = innermost();
      // The runner has no callback to keep others out with, and their writes must not vanish unnoticed.
      if (transaction.writeCount - ownWrites > foreignWrites) {
        scope.doom(
          new PropagationError(
            "A query runner's rollback undid writes of the session or of other callers. Use dataSource.transaction() or 'nested'.",
          ),
        );
      }
      await scope.send({ sql: `ROLLBACK TO ${sql}` });
      ownWrites++;
    });

  return {
    isInTransaction: true,
    hasOwnTransaction: false,
    data: transaction.data,

    query: (statement, source) =>
      inTurn((scope) => {
        const isWorthKnowing = source === 'builder' && scope.flushesBeforeQueries;
        return send(
          scope,
          statement,
          isWorthKnowing ? tablesReadBy(statement.sql, scope.database.dataSource.entityMetadatas) : undefined,
        );
      }),

    stream: (open) =>
      new Promise((resolve, reject) => {
        inTurn(async (scope) => {
          if (scope.flushesBeforeQueries) await scope.flushFor({ callSite: purpose.callSite });
          transaction.isPartlyUnseen = true;
          await transaction.connection.stream(open, resolve);
        }).catch(reject);
      }),

    connect: () =>
      inTurn(() => {
        transaction.isPartlyUnseen = true;
        return transaction.connection.runner.connect();
      }),

    start: () =>
      inTurn(async (scope) => {
        if (scope.flushMode !== 'manual') await scope.flushInTurn({ reason: 'savepoint' });
        const sql = `SAVEPOINT flushpoint_runner_${++savepointCount}`;
        await send(scope, { sql });
        savepoints.push({ sql, foreignWrites: transaction.writeCount - ownWrites });
      }),

    // RELEASE would also end the savepoints that others have set since, so this one is left to lapse.
    commit: () => inTurn(() => Promise.resolve(void innermost())),

    rollback,

    async release() {
      // As on a connection of its own, what the runner has not committed is not stored.
      while (savepoints.length > 0 && origin.current.isOpen) await rollback();
      onRelease?.();
    },
  };
}
