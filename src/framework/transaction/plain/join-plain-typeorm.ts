import type { QueryRunner } from 'typeorm';
import type { Database } from '../../database/database';
import { connectWithin } from '../../database/pool';
import { retire, routeOf, standInRunner } from '../../database/typeorm/stand-in-runner';
import { type Interceptors, type ObjectWrite, wire } from '../../database/typeorm/wiring';
import { watchPlainWrite } from '../../session/plain-writes';
import type { Host } from '../host';
import { propagate, scopeFor } from '../propagate';
import { context, type Scope } from '../scope';
import { QueuedRoute } from './queued-route';

const wirings = new WeakMap<Database, { hosts: Host[]; unwire: () => void }>();

/** Makes the data source's own API take part in transactions, until the last of its managers undoes that. */
export function joinPlainTypeorm(host: Host): () => void {
  const { database } = host;
  const hosts = wirings.get(database)?.hosts ?? [];
  const unwire =
    wirings.get(database)?.unwire ??
    wire(
      database.dataSource,
      interceptorsFor(database, () => hosts[0] ?? host),
    );
  hosts.push(host);
  wirings.set(database, { hosts, unwire });
  return () => {
    hosts.splice(hosts.indexOf(host), 1);
    if (hosts.length > 0) return;
    wirings.delete(database);
    unwire();
  };
}

function interceptorsFor(database: Database, firstHost: () => Host): Interceptors {
  const { dataSource } = database;
  // On a shared connection, TypeORM's own transactions would wait for the very calls that are made inside them.
  const needsTransaction = () => database.pool.isShared && !firstHost().isClosed;

  return {
    covers: (runner) => routeOf(runner)?.hasOwnTransaction === false,

    runner(plain) {
      const scope = context.scopeOf(database);
      if (scope) return scope.runner({ callSite: scope.callSite() });
      return database.pool.isShared
        ? standInRunner(dataSource, new QueuedRoute(firstHost()))
        : impatient(plain(), firstHost());
    },

    transaction(plain, work, isolation) {
      if (!context.scopeOf(database) && !needsTransaction()) return plain();
      return propagate(
        firstHost(),
        { name: 'DataSource.transaction', propagation: 'nested', isolation, isImplicit: true },
        async () => {
          const runner = scopeFor(firstHost(), 'DataSource.transaction').runner();
          try {
            return await work(runner.manager);
          } finally {
            retire(runner);
          }
        },
      );
    },

    write(plain, operation, entities) {
      const scope = context.scopeOf(database);
      if (scope) return writeInside(scope, plain, operation, entities);
      return needsTransaction()
        ? propagate(firstHost(), { name: `EntityManager.${operation}`, isImplicit: true }, plain)
        : plain();
    },
  };
}

/** TypeORM compares the objects with their rows, so no flush may come between its SELECT and its writes. */
function writeInside(
  scope: Scope,
  plain: () => Promise<unknown>,
  operation: ObjectWrite,
  entities: readonly unknown[],
): Promise<unknown> {
  const callSite = scope.callSite();
  return scope.inTurn(async () => {
    if (scope.flushesBeforeQueries) await scope.flushFor({ callSite });
    const markStored = watchPlainWrite(scope.objects, operation, entities);
    const { transaction } = scope;
    const { writeCount } = transaction;
    try {
      const result = await scope.delegate(plain, { autoFlush: false });
      // A query runner's rollback could not take back what the session has learnt, so it counts as the session's write.
      if (markStored()) transaction.writeCount++;
      return result;
    } catch (error) {
      // Outside a transaction such a call is atomic, and here its first half is written.
      if (transaction.writeCount > writeCount) scope.doom(error);
      throw error;
    }
  });
}

/** Bounds a runner's wait for its connection, which the drivers' pools leave unbounded. */
function impatient(runner: QueryRunner, host: Host): QueryRunner {
  const connect = runner.connect.bind(runner);
  let connecting: Promise<unknown> | undefined;
  runner.connect = () =>
    (connecting ??= connectWithin(runner, connect(), host.patienceOf('a query outside any transaction')));
  return runner;
}
