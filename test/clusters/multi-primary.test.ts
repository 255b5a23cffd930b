import { errorOf, fail, Failure, gate } from '../support/helpers';
import { startBalancer } from './support/balancer';
import { Account, audit, connectTo, createBank, Note, startTransfers } from './support/bank';
import { galera, groupReplication, PATIENCE, until, useTopology } from './support/topologies';

jest.setTimeout(PATIENCE);

const CLUSTERS = [
  { name: 'Galera', type: 'mariadb', start: galera, readLatest: 'SET wsrep_sync_wait = 1' },
  {
    name: 'Group Replication',
    type: 'mysql',
    start: groupReplication,
    readLatest: "SET group_replication_consistency = 'BEFORE'",
  },
];

describe.each(CLUSTERS)('on three nodes of $name', ({ type, start, readLatest }) => {
  const nodes = useTopology(start);
  const opened = [];

  async function connect(server) {
    opened.push(await connectTo(type, server));
    return opened.at(-1);
  }

  async function connectThroughBalancer() {
    const balancer = await startBalancer(nodes);
    opened.push(balancer);
    return { balancer, application: await connect(balancer) };
  }

  /** Resolves when these nodes have applied all that is committed. */
  async function catchUp(servers = nodes) {
    for (const server of servers) {
      const { dataSource, close } = await connectTo(type, server);
      const runner = dataSource.createQueryRunner();
      for (const sql of [readLatest, 'SELECT * FROM account']) await runner.query(sql);
      await runner.release().then(close);
    }
  }

  beforeAll(async () => {
    await createBank(type, nodes[0]);
    for (const node of nodes)
      await until(
        'each node has the accounts',
        async () => (await node.query('SELECT * FROM bank.account'))[0],
      );
  });

  beforeEach(() => catchUp());

  afterEach(async () => {
    for (const each of opened.splice(0).reverse()) await each.close();
  });

  /** Runs `work` on two nodes. Neither goes on to commit until both have done it. Gives the number of attempts. */
  async function onTwoNodes(work) {
    const arrived = [gate(), gate()];
    let attempts = 0;
    const applications = [await connect(nodes[0]), await connect(nodes[1])];
    await Promise.all(
      applications.map(({ transactions }, index) =>
        transactions.run({ retry: 50 }, async (session) => {
          attempts++;
          await work(session);
          arrived[index].open();
          await Promise.all(arrived);
        }),
      ),
    );
    return attempts;
  }

  const versionAt = async (node) =>
    (await node.query('SELECT version FROM bank.account WHERE id = 1'))[0].version;
  const lock = (session) => session.get(Account, 1, { lock: { mode: 'pessimistic_write' } });
  const touch = (session) => session.query('UPDATE account SET version = version + 1 WHERE id = 1');

  test('a transaction takes its snapshot at its first read, as on one server', async () => {
    const { transactions } = await connect(nodes[0]);
    const seen = await transactions.run(async (session) => {
      await nodes[0].query('UPDATE bank.account SET version = version + 1 WHERE id = 1');
      return (await session.get(Account, 1)).version;
    });
    expect(seen).toBe(await versionAt(nodes[0]));
  });

  test('a pessimistic lock does not reach another node', async () => {
    expect(await onTwoNodes(lock)).toBe(2);
  });

  test('a write to the locked row does: one of the two runs again', async () => {
    const before = await versionAt(nodes[2]);
    expect(await onTwoNodes((session) => lock(session).then(() => touch(session)))).toBeGreaterThan(2);
    await catchUp();
    expect(await versionAt(nodes[2])).toBe(before + 2);
  });

  test.each([
    ['ends', async () => undefined],
    ['reads a row', (session) => session.get(Account, 2)],
    ['counts the rows', (session) => session.count(Account)],
    ['flushes a batch', async (session) => session.persist(Note, {}) && session.persist(Note, {})],
    [
      'begins a savepoint',
      (session, transactions) => transactions.run({ propagation: 'nested' }, () => touch(session)),
    ],
  ])('a method that has lost to another node is retried when it %s', async (_, goOn) => {
    const { transactions, errors } = await connect(nodes[0]);
    const before = await versionAt(nodes[0]);
    let attempts = 0;
    await transactions.run({ retry: 1 }, async (session) => {
      await touch(session);
      if (++attempts > 1) return;
      await nodes[1].query('UPDATE bank.account SET version = version + 1 WHERE id = 1');
      await catchUp([nodes[0]]);
      await goOn(session, transactions);
    });
    expect([attempts, errors, await versionAt(nodes[0])]).toEqual([2, [], before + 2]);
  });

  test('a method that throws after it has lost to another node keeps its own error', async () => {
    const { transactions, errors } = await connect(nodes[0]);
    const call = transactions.run({ retry: 1 }, async (session) => {
      await touch(session);
      await nodes[1].query('UPDATE bank.account SET version = version + 1 WHERE id = 1');
      await catchUp([nodes[0]]);
      fail();
    });
    expect([await errorOf(call), errors]).toEqual([expect.any(Failure), []]);
    await transactions.run(touch);
  });

  test('a call that finds its node out of service is retried on another', async () => {
    const [leave, rejoin] =
      type === 'mariadb'
        ? ['SET GLOBAL wsrep_reject_queries = ALL', 'SET GLOBAL wsrep_reject_queries = NONE']
        : ['SET GLOBAL super_read_only = ON', 'SET GLOBAL read_only = OFF'];
    const { transactions } = (await connectThroughBalancer()).application;
    const write = (session) => touch(session).then(() => session.query('SELECT @@port AS port'));
    const portOf = async (options) => Number((await transactions.run(options, write))[0].port);
    expect(await portOf({})).toBe(nodes[0].port);
    await catchUp();
    await nodes[0].query(leave);
    expect(await portOf({ retry: 1 }).finally(() => nodes[0].query(rejoin))).toBe(nodes[1].port);
  });

  test('SERIALIZABLE is refused, or else does not reach another node', async () => {
    const [first, second] = [await connect(nodes[0]), await connect(nodes[1])];
    const serializable = { isolation: 'SERIALIZABLE' } as const;
    // On one server, the shared lock of this read would keep the write waiting.
    const call = first.transactions.run(serializable, async (session) => {
      await session.get(Account, 1);
      await second.transactions.run(serializable, touch);
      throw new Failure('the write did not wait');
    });
    expect(await errorOf(call)).toMatchObject(
      type === 'mariadb' ? { constructor: Failure } : { errno: 3098 },
    );
  });

  test('when a node is killed under load, the callers are told the truth, and the others take over', async () => {
    const { balancer, application } = await connectThroughBalancer();
    const [victim, ...survivors] = nodes;
    const load = startTransfers(application);
    try {
      await load.settleOn(nodes);
      await balancer.nextCommitAt(victim);
      await victim.kill();
      await load.settleOn(survivors);
    } finally {
      await load.stop();
    }

    expect(load.surprises()).toEqual([]);
    expect(load.calls.map(({ ending }) => ending)).toContain('unknown');
    expect(load.calls.some(({ attempts }) => attempts > 1)).toBe(true);
    await catchUp(survivors);
    for (const node of survivors) await audit(type, node, load.calls);
  });
});
