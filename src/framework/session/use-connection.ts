import type { Result, Statement } from '../database/connection';
import { statementEvent } from '../trace/tracer';
import type { QueryInfo, SessionContext } from './context';

/** Waits for the connection, and keeps it for `work`. The other functions here are for use inside that. */
export function holdConnection<T>(context: SessionContext, work: () => Promise<T>): Promise<T> {
  return context.queue.hold(context, work);
}

export interface Loan {
  readonly autoFlush?: false;
  readonly isForFlush?: true;
}

export const WITHIN_FLUSH: Loan = { autoFlush: false, isForFlush: true };

/** Lends the connection to code that makes queries of its own, such as TypeORM or a listener. */
export async function lendConnection<T>(
  context: SessionContext,
  work: (inner: SessionContext) => Promise<T>,
  loan: Loan = {},
): Promise<T> {
  const queue = context.queue.inner(loan.isForFlush);
  try {
    return await context.transaction.runWith({ queue, autoFlush: loan.autoFlush ?? context.autoFlush }, work);
  } finally {
    if (queue.isHeld) await queue.closeWhenIdle(context.method);
    else queue.close();
  }
}

/** Sends a statement with no flush and no trace. */
export function send(context: SessionContext, statement: Statement): Promise<Result> {
  const { transaction, database } = context;
  // A query subscriber may use a repository, which would wait for the very statement that it hears of.
  const isHeard = database.dataSource.subscribers.some(
    (subscriber) => 'beforeQuery' in subscriber || 'afterQuery' in subscriber,
  );
  return isHeard
    ? lendConnection(context, () => transaction.send(statement), WITHIN_FLUSH)
    : transaction.send(statement);
}

/** Sends a statement with no flush, and tells the trace. */
export async function sendTraced(
  context: SessionContext,
  statement: Statement,
  info: QueryInfo,
): Promise<Result> {
  const { transaction, tracer } = context;
  const callSite = info.callSite ?? tracer.callSite();
  try {
    const result = await send(context, statement);
    if (tracer.isOn) tracer.emit(statementEvent(statement, { summary: info.summary?.(), callSite }));
    // The rows may be those of a transaction that has rolled back meanwhile.
    if (!transaction.isOpen) transaction.assertOpen();
    return result;
  } catch (error) {
    if (tracer.isOn && transaction.isOpen)
      tracer.emit(statementEvent(statement, { summary: info.summary?.(), callSite, failure: { error } }));
    throw error;
  }
}
