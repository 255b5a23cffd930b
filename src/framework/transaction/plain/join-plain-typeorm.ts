import type { QueryRunner } from 'typeorm';
import type { Database } from '../../database/database';
import { supervise } from '../../database/pool';
import { delegateOf, retire, standInRunner } from '../../database/typeorm/stand-in-runner';
import { type Interceptors, type ObjectWriteCall, type PlainWork, wire } from '../../database/typeorm/wiring';
import { checkedIsolation } from '../check-options';
import { currentStatus } from '../current';
import type { ManagerContext } from '../manager-context';
import { propagate, statusFor } from '../propagation/propagate';
import { suspend } from '../propagation/suspension';
import { admitIfLate, goesOutside, siteIfLate, warnOfLateWork } from './late-work';
import { writeInside } from './object-writes';
import { markedAsPlain } from './plain-transaction';
import { QueuedDelegate } from './queued-runner';
import { traceObjectWrite, traceOutside } from './trace-outside';

const wirings = new WeakMap<Database, { managers: ManagerContext[]; unwire: () => void }>();

/** Makes the data source's own API take part in transactions, until the last of its managers undoes that. */
export function joinPlainTypeorm(manager: ManagerContext): () => void {
  const { database } = manager;
  const managers = wirings.get(database)?.managers ?? [];
  const inCharge = () =>
    managers.find(({ options }) => options.joinPlainTransactions) ?? managers[0] ?? manager;
  const unwire =
    wirings.get(database)?.unwire ?? wire(database.dataSource, interceptorsFor(database, inCharge));
  managers.push(manager);
  wirings.set(database, { managers, unwire });
  return () => {
    managers.splice(managers.indexOf(manager), 1);
    if (managers.length > 0) return;
    wirings.delete(database);
    unwire();
  };
}

const covers = (runner: QueryRunner) => delegateOf(runner)?.hasOwnTransaction === false;

function interceptorsFor(database: Database, inCharge: () => ManagerContext): Interceptors {
  const { dataSource } = database;
  // On a shared connection, TypeORM's own transactions would wait for the very calls that are made inside them.
  const needsTransaction = () => database.pool.isShared && !inCharge().isClosed;

  function writeOutside(call: ObjectWriteCall) {
    const plain = () => call.plain(call.args);
    return needsTransaction()
      ? propagate(inCharge(), { name: `EntityManager.${call.operation}`, isImplicit: true }, plain)
      : plain();
  }

  function write(call: ObjectWriteCall) {
    const status = currentStatus.statusOf(database);
    if (!status) return writeOutside(call);
    const site = siteIfLate(status);
    const writing = writeInside(status, call);
    if (!site) return writing;
    return writing.catch(async (error: unknown) => {
      await admitIfLate(status, error, site);
      return await suspend(database, () => writeOutside(call));
    });
  }

  return {
    readsPrimary: () => database.pool.replicas?.areAvoided ?? false,

    covers,

    runner(plain) {
      const status = currentStatus.statusOf(database);
      if (status) {
        const site = siteIfLate(status);
        if (!goesOutside(status))
          return status.plainRunner({ callSite: status.context.tracer.callSite() }, site);
        warnOfLateWork(status, site);
      }
      const runner = database.pool.isShared
        ? standInRunner(dataSource, new QueuedDelegate(inCharge()))
        : supervise(plain(), database.dialect, () =>
            inCharge().patienceOf('a query outside any transaction'),
          );
      return traceOutside(database, runner);
    },

    async transaction({ plain, work, isolation, runner }) {
      const manager = inCharge();
      const outer = currentStatus.statusOf(database);
      const isOutermost = !outer || outer.transaction.definition.isImplicit;
      // On a server, a runner from outside has its own connection, which no transaction of the manager can take over.
      const isImplicit = !manager.options.joinPlainTransactions || (runner !== undefined && !outer);
      const callback = isImplicit && isOutermost ? markedAsPlain(database, work) : work;
      if ((runner && !covers(runner)) || (!outer && isImplicit && !needsTransaction()))
        return await plain(callback);
      const name = 'DataSource.transaction';
      return await propagate(
        manager,
        { name, propagation: 'nested', isolation: checkedIsolation(isolation, name), isImplicit },
        () => withEntityManager(manager, callback),
      );
    },

    write: (call) => traceObjectWrite(database, call.operation, () => write(call)),
  };
}

async function withEntityManager(manager: ManagerContext, work: PlainWork): Promise<unknown> {
  const runner = statusFor(manager, 'DataSource.transaction').plainRunner();
  try {
    return await work(runner.manager);
  } finally {
    retire(runner);
  }
}
