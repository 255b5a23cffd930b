import { AsyncLocalStorage } from 'node:async_hooks';
import type { QueryRunner } from 'typeorm';
import type { Database } from '../../database/database';
import { delegateOf } from '../../database/typeorm/stand-in-runner';
import { CallSite } from '../../trace/call-site';
import { type Control, controlOf } from '../../trace/control';
import type { EventBody, Origin, TraceEvent } from '../../trace/events';
import { statementEvent } from '../../trace/tracer';

type Watcher = (event: TraceEvent) => void;

const OUTSIDE: Origin = { transaction: 0, name: '', depth: 0 };

const watchers = new WeakMap<Database, Set<Watcher>>();

/** The name of the `save`, or its like, that is running. */
const objectWrite = new AsyncLocalStorage<string>();

let lastNumber = 0;

/** Delivers what plain TypeORM does outside Flushpoint's transactions. Returns the function that stops that. */
export function watchOutside(database: Database, watcher: Watcher): () => void {
  const all = watchers.get(database) ?? new Set();
  watchers.set(database, all.add(watcher));
  return () => all.delete(watcher);
}

/** Lets the statements of a `save`, which come several awaits later, be traced to its caller. */
export function traceObjectWrite<T>(database: Database, operation: string, work: () => T): T {
  if (!watchers.get(database)?.size) return work();
  return objectWrite.run(`EntityManager.${operation}`, () => new CallSite().enclose(work));
}

/** Makes a runner from outside any transaction tell the watchers of its statements, and of transactions of its own. */
export function traceOutside(database: Database, runner: QueryRunner): QueryRunner {
  let origin = OUTSIDE;
  let depth = 0;
  let isControlling = false;
  // A repository makes its runner while its caller is on the stack, and sends the statement some awaits later.
  let madeAt = watchers.get(database)?.size ? new CallSite() : undefined;

  // A runner that has joined a transaction is traced by that.
  const hasJoined = () => runner.isTransactionActive && delegateOf(runner)?.hasOwnTransaction === false;
  const emit = (body: EventBody) => {
    for (const watcher of watchers.get(database) ?? []) watcher({ ...body, ...origin });
  };

  const query = runner.query.bind(runner) as (sql: string, ...rest: unknown[]) => Promise<unknown>;
  async function tracedQuery(sql: string, ...rest: unknown[]) {
    const callSite =
      (origin === OUTSIDE ? madeAt?.enclose(() => new CallSite()) : undefined) ?? new CallSite();
    madeAt = undefined;
    const report = (failure?: { error: unknown }) => {
      const event = statementEvent({ sql, parameters: rest[0] }, { callSite, failure });
      emit(origin === OUTSIDE ? { ...event, type: 'autocommit' } : event);
    };
    try {
      const result = await query(sql, ...rest);
      const type = controlOf(sql);
      if (type) reportControl(type);
      else report();
      return result;
    } catch (error) {
      report({ error });
      throw error;
    }
  }

  function reportControl(type: Control) {
    if (type === 'begin') {
      origin = { transaction: --lastNumber, name: objectWrite.getStore() ?? 'plain TypeORM', depth: 0 };
      emit({ type, plain: true, readOnly: false, flushMode: 'manual', attempt: 1 });
    } else if (origin !== OUTSIDE) {
      emit({ type });
      if (type === 'commit' || type === 'rollback') origin = OUTSIDE;
    }
  }

  // A stand-in runner's own BEGIN and COMMIT do not pass its `query`, so the methods report them on every runner.
  function control(method: `${'start' | 'commit' | 'rollback'}Transaction`, typeOf: () => Control) {
    const plain = runner[method].bind(runner) as (...args: unknown[]) => Promise<void>;
    runner[method] = async (...args: unknown[]) => {
      if (hasJoined()) return plain(...args);
      isControlling = true;
      await plain(...args).finally(() => (isControlling = false));
      reportControl(typeOf());
    };
  }

  control('startTransaction', () => (depth++ > 0 ? 'savepoint' : 'begin'));
  control('commitTransaction', () => ((depth = Math.max(0, depth - 1)) > 0 ? 'release' : 'commit'));
  control('rollbackTransaction', () =>
    (depth = Math.max(0, depth - 1)) > 0 ? 'rollback-to-savepoint' : 'rollback',
  );

  const isReported = (sql: string) => isControlling && (controlOf(sql) ?? sql.startsWith('SET TRANSACTION'));
  return Object.assign(runner, {
    query(sql: string, ...rest: unknown[]) {
      const isTraced = watchers.get(database)?.size && !hasJoined() && !isReported(sql);
      return (isTraced ? tracedQuery : query)(sql, ...rest);
    },
  });
}
