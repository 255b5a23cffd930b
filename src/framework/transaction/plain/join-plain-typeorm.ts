import type { QueryRunner } from 'typeorm';
import type { Database } from '../../database/database';
import { connectWithin } from '../../database/pool';
import { retire, delegateOf, standInRunner } from '../../database/typeorm/stand-in-runner';
import { type Interceptors, wire } from '../../database/typeorm/wiring';
import type { ManagerContext } from '../manager-context';
import { propagate, statusFor } from '../propagation/propagate';
import { currentStatus, type TransactionStatus } from '../status';
import { writeInside } from './object-writes';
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

    write(call) {
      const status = currentStatus.statusOf(database);
      if (status) return writeInside(status, call);
      const plain = () => call.plain(call.args);
      return needsTransaction()
        ? propagate(firstManager(), { name: `EntityManager.${call.operation}`, isImplicit: true }, plain)
        : plain();
    },
  };
}

/** Bounds a runner's wait for its connection, which the drivers' pools leave unbounded. */
function impatient(runner: QueryRunner, manager: ManagerContext): QueryRunner {
  const connect = runner.connect.bind(runner);
  let connecting: Promise<unknown> | undefined;
  runner.connect = () =>
    (connecting ??= connectWithin(runner, connect(), manager.patienceOf('a query outside any transaction')));
  return runner;
}
