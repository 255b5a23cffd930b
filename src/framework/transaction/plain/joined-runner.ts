import type { QueryRunner } from 'typeorm';
import type { Statement } from '../../database/connection';
import { isRead } from '../../database/sql/statement-kind';
import { tablesReadBy } from '../../database/sql/tables-read';
import { retire, type RunnerDelegate, standInRunner } from '../../database/typeorm/stand-in-runner';
import { PropagationError } from '../../errors';
import type { QueryInfo, SessionContext } from '../../session/context';
import { holdConnection, send } from '../../session/use-connection';
import { flushAtSavepoint, flushBeforeQuery, flushesBeforeQueries, query } from '../../session/when-to-flush';
import type { Transaction } from '../transaction';

export function joinedRunner(
  transaction: Transaction,
  current: () => SessionContext,
  info: QueryInfo,
): QueryRunner {
  const runner: QueryRunner = standInRunner(
    transaction.database.dataSource,
    joinedDelegate(transaction, current, info, () => {
      retire(runner);
    }),
  );
  return runner;
}

let savepointCount = 0;

/** Sends a runner's statements as queries of the transaction, with the flush that its mode asks for. */
export function joinedDelegate(
  transaction: Transaction,
  current: () => SessionContext,
  info: QueryInfo,
  onRelease?: () => void,
): RunnerDelegate {
  /** For `startTransaction`: each savepoint, and how many writes others had made when it was set. */
  const savepoints: { sql: string; foreignWrites: number }[] = [];
  let ownWrites = 0;

  async function holding<T>(work: (context: SessionContext) => Promise<T>): Promise<T> {
    const context = current();
    return await holdConnection(context, () => work(context));
  }

  async function sendOwn(context: SessionContext, statement: Statement, tables?: string[]) {
    const result = await query(context, statement, { ...info, tables });
    if (!isRead(statement.sql)) ownWrites++;
    return result;
  }

  function innermost() {
    const savepoint = savepoints.pop();
    if (savepoint) return savepoint;
    throw new PropagationError(
      `Cannot end the transaction of ${transaction.definition.name} through a query runner. Return, throw, or call setRollbackOnly().`,
    );
  }

  const rollback = () =>
    holding(async (context) => {
      const { sql, foreignWrites } = innermost();
      // The runner has no callback to keep others out with, and their writes must not vanish unnoticed.
      if (transaction.writeCount - ownWrites > foreignWrites) {
        context.transaction.markRollbackOnly(
          new PropagationError(
            "A query runner's rollback undid writes of the session or of other callers. Use dataSource.transaction() or 'nested'.",
          ),
        );
      }
      await send(context, { sql: `ROLLBACK TO ${sql}` });
      ownWrites++;
    });

  return {
    isInTransaction: true,
    hasOwnTransaction: false,
    data: transaction.data,

    query: (statement, source) =>
      holding((context) => {
        const isWorthKnowing = source === 'builder' && flushesBeforeQueries(context);
        return sendOwn(
          context,
          statement,
          isWorthKnowing
            ? tablesReadBy(statement.sql, context.database.dataSource.entityMetadatas)
            : undefined,
        );
      }),

    stream: (open) =>
      new Promise((resolve, reject) => {
        holding(async (context) => {
          await flushBeforeQuery(context, { callSite: info.callSite });
          transaction.isPartlyUnseen = true;
          await transaction.connection.stream(open, resolve);
        }).catch(reject);
      }),

    connect: () =>
      holding(() => {
        transaction.isPartlyUnseen = true;
        return transaction.connection.runner.connect();
      }),

    start: () =>
      holding(async (context) => {
        await flushAtSavepoint(context);
        const sql = `SAVEPOINT flushpoint_runner_${++savepointCount}`;
        await sendOwn(context, { sql });
        savepoints.push({ sql, foreignWrites: transaction.writeCount - ownWrites });
      }),

    // RELEASE would also end the savepoints that others have set since, so this one is left to lapse.
    commit: () => holding(() => Promise.resolve(void innermost())),

    rollback,

    async release() {
      // As on a connection of its own, what the runner has not committed is not stored.
      while (savepoints.length > 0 && current().transaction.isOpen) await rollback();
      onRelease?.();
    },
  };
}
