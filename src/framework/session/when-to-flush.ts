import type { Result, Statement } from '../database/connection';
import { changesAffecting } from '../flush/find/affects';
import { isEmpty } from '../flush/find/change-set';
import { findChanges } from '../flush/find/find-changes';
import type { FlushMode } from '../flush-mode';
import type { QueryInfo, SessionContext } from './context';
import { unsettledPromises } from '../objects/unsettled-promises';
import { runFlush } from './run-flush';
import { holdConnection, sendTraced } from './use-connection';

interface Rule {
  readonly beforeQuery: 'never' | 'if-affected' | 'always';
  /** At commit, and at the start and the end of a savepoint. */
  readonly atBoundary: boolean;
}

/** What each flush mode means. The functions below apply it; all but `flushOnRequest` need the connection held. */
const RULES: Record<FlushMode, Rule> = {
  auto: { beforeQuery: 'if-affected', atBoundary: true },
  always: { beforeQuery: 'always', atBoundary: true },
  commit: { beforeQuery: 'never', atBoundary: true },
  manual: { beforeQuery: 'never', atBoundary: false },
};

export function flushesBeforeQueries({ autoFlush, flushMode }: SessionContext): boolean {
  return autoFlush && RULES[flushMode].beforeQuery !== 'never';
}

export function flushesAtBoundaries({ flushMode }: SessionContext): boolean {
  return RULES[flushMode].atBoundary;
}

/** Sends a query, after the flush that the mode asks for. */
export async function query(context: SessionContext, statement: Statement, info: QueryInfo): Promise<Result> {
  if (!info.isByKey && flushesBeforeQueries(context) && context.objects.tables.size > 0)
    await flushBeforeQuery(context, info);
  return await sendTraced(context, statement, info);
}

export async function flushBeforeQuery(context: SessionContext, info: QueryInfo): Promise<void> {
  if (!flushesBeforeQueries(context)) return;
  // A lazy relation that was given a resolved promise shows its value a tick later.
  await Promise.resolve();
  const { objects, database, flushMode } = context;
  const cause = { reason: 'query', query: info } as const;
  if (RULES[flushMode].beforeQuery === 'always' || !info.tables) return runFlush(context, cause);
  const changes = changesAffecting(objects, database, info.tables);
  if (changes) await runFlush(context, cause, { found: changes });
}

export async function flushAtSavepoint(context: SessionContext): Promise<void> {
  if (flushesAtBoundaries(context)) await runFlush(context, { reason: 'savepoint' });
}

/** Nothing if there is nothing to write, so that the caller can commit before any other branch has moved. */
export function flushAtCommit(context: SessionContext): Promise<void> | undefined {
  if (!flushesAtBoundaries(context)) return undefined;
  const changes = findChanges(context.objects, context.database.mapping);
  return isEmpty(changes) ? undefined : runFlush(context, { reason: 'commit' }, { found: changes });
}

export async function flushOnRequest(context: SessionContext): Promise<void> {
  if (context.queue.isLentByFlush) return;
  await Promise.allSettled(unsettledPromises(context.objects));
  await holdConnection(context, () => runFlush(context, { reason: 'explicit' }));
}
