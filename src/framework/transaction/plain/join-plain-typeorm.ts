import type { QueryRunner } from 'typeorm';
import type { Database } from '../../database/database';
import { connectWithin } from '../../database/pool';
import { retire, delegateOf, standInRunner } from '../../database/typeorm/stand-in-runner';
import { type Interceptors, type ObjectWrite, wire } from '../../database/typeorm/wiring';
import { watchPlainWrite } from '../../session/edit/plain-writes';
import { holdConnection, lendConnection } from '../../session/use-connection';
import { flushBeforeQuery } from '../../session/when-to-flush';
import type { ManagerContext } from '../manager-context';
import { propagate, statusFor } from '../propagation/propagate';
import { currentStatus, type TransactionStatus } from '../status';
import { QueuedDelegate } from './queued-runner';

const wirings = new WeakMap<Database, { managers: ManagerContext[]; unwire: () => void }>();

/** Makes the data source's own API take part in transactions, until the last of its managers undoes that. */
export function joinPlainTypeorm(manager: ManagerContext): () => void {
  const { database } = manager;
  const managers = wirings.get(database)?.managers ?? [];
  const unwire =
    wirings.get(database)?.unwire ??
    wire(
      database.dataSource,
      interceptorsFor(database, () => managers[0] ?? manager),
    );
  managers.push(manager);
  wirings.set(database, { managers, unwire });
  return () => {
    managers.splice(managers.indexOf(manager), 1);
    if (managers.length > 0) return;
    wirings.delete(database);
    unwire();
  };
}

function interceptorsFor(database: Database, firstManager: () => ManagerContext): Interceptors {
  const { dataSource } = database;
  // On a shared connection, TypeORM's own transactions would wait for the very calls that are made inside them.
  const needsTransaction = () => database.pool.isShared && !firstManager().isClosed;

  return {
    covers: (runner) => delegateOf(runner)?.hasOwnTransaction === false,

    runner(plain) {
      const status = currentStatus.statusOf(database);
      if (status) return status.runner({ callSite: status.context.tracer.callSite() });
      return database.pool.isShared
        ? standInRunner(dataSource, new QueuedDelegate(firstManager()))
        : impatient(plain(), firstManager());
    },

    transaction(plain, work, isolation) {
      if (!currentStatus.statusOf(database) && !needsTransaction()) return plain();
      return propagate(
        firstManager(),
        { name: 'DataSource.transaction', propagation: 'nested', isolation, isImplicit: true },
        async () => {
          const runner = statusFor(firstManager(), 'DataSource.transaction').runner();
          try {
            return await work(runner.manager);
          } finally {
            retire(runner);
          }
        },
      );
    },

    write(plain, operation, entities) {
      const status = currentStatus.statusOf(database);
      if (status) return writeInside(status, plain, operation, entities);
      return needsTransaction()
        ? propagate(firstManager(), { name: `EntityManager.${operation}`, isImplicit: true }, plain)
        : plain();
    },
  };
}

/** TypeORM compares the objects with their rows, so no flush may come between its SELECT and its writes. */
function writeInside(
  status: TransactionStatus,
  plain: () => Promise<unknown>,
  operation: ObjectWrite,
  entities: readonly unknown[],
): Promise<unknown> {
  const { context, transaction } = status;
  const callSite = context.tracer.callSite();
  return holdConnection(context, async () => {
    await flushBeforeQuery(context, { callSite });
    const markStored = watchPlainWrite(context.objects, operation, entities);
    const { writeCount } = transaction;
    try {
      const result = await lendConnection(context, () => plain(), { autoFlush: false });
      // A query runner's rollback could not take back what the session has learnt, so it counts as the session's write.
      if (markStored()) transaction.writeCount++;
      return result;
    } catch (error) {
      // Outside a transaction such a call is atomic, and here its first half is written.
      if (transaction.writeCount > writeCount) status.markRollbackOnly(error);
      throw error;
    }
  });
}

/** Bounds a runner's wait for its connection, which the drivers' pools leave unbounded. */
function impatient(runner: QueryRunner, manager: ManagerContext): QueryRunner {
  const connect = runner.connect.bind(runner);
  let connecting: Promise<unknown> | undefined;
  runner.connect = () =>
    (connecting ??= connectWithin(runner, connect(), manager.patienceOf('a query outside any transaction')));
  return runner;
}
