import { DataSource, EntitySchema } from 'typeorm';
import {
  ConfigurationError,
  OptimisticLockError,
  ReadOnlyError,
  TransactionManager,
  TransactionTimeoutError,
} from '../../src/framework';
import { record } from '../../src/framework/testing';
import { useWarnings } from '../framework/transaction/entities';
import { errorOf } from '../support/helpers';
import { startBalancer } from './support/balancer';
import { mariadbPair, PATIENCE, postgresPair, until, urlOf, useTopology } from './support/topologies';

jest.setTimeout(PATIENCE);

const Invoice = new EntitySchema<any>({
  name: 'invoice',
  columns: {
    id: { type: Number, primary: true },
    state: { type: String },
    version: { type: Number, version: true },
  },
});

const PAIRS = [
  {
    type: 'postgres' as const,
    start: postgresPair,
    port: 'inet_server_port()',
    sleep: 'SELECT pg_sleep(100)',
    sleepers: "SELECT 1 FROM pg_stat_activity WHERE query LIKE 'SELECT pg_sleep%' AND state = 'active'",
    pause: 'SELECT pg_wal_replay_pause()',
    resume: 'SELECT pg_wal_replay_resume()',
  },
  {
    type: 'mariadb' as const,
    start: mariadbPair,
    port: '@@port',
    sleep: 'SELECT SLEEP(200)',
    sleepers: "SELECT 1 FROM information_schema.processlist WHERE info LIKE 'SELECT SLEEP%'",
    pause: 'STOP SLAVE SQL_THREAD',
    resume: 'START SLAVE SQL_THREAD',
  },
];

const ON_REPLICA = { readOnly: true, replica: true };
const warnings = useWarnings();

describe.each(PAIRS)('with a replica of $type', ({ type, start, ...sql }) => {
  const servers = useTopology(start);
  const opened = [];

  async function connect(options = {}, replicas: { url: string }[] = [servers[1]]) {
    const [master, ...slaves] = [servers[0], ...replicas].map((server) => ({ url: urlOf(server, 'shop') }));
    const address = slaves.length > 0 ? { replication: { master, slaves } } : master;
    const dataSource = await new DataSource({ type, entities: [Invoice], ...address }).initialize();
    const transactions = new TransactionManager(dataSource, options);
    opened.push({ close: () => dataSource.destroy() }, transactions);

    const here = async () => {
      const [{ port }] = await dataSource.query(`SELECT ${sql.port} AS port`);
      return Number(port) === servers[0].port ? 'primary' : 'replica';
    };
    const where = (options) => transactions.run(options, here);
    return { dataSource, transactions, invoices: dataSource.getRepository(Invoice), here, where };
  }

  /** Runs `work` while the replica applies nothing. */
  async function lagging(work) {
    await servers[1].query(sql.pause);
    if (type === 'postgres')
      await until(
        'replay has paused',
        async () =>
          (await servers[1].query('SELECT pg_get_wal_replay_pause_state() AS is'))[0].is === 'paused',
      );
    await work().finally(() => servers[1].query(sql.resume));
  }

  beforeAll(async () => {
    await servers[0].query('CREATE DATABASE shop');
    const { dataSource, invoices } = await connect({}, []);
    await dataSource.synchronize();
    await invoices.insert({ id: 1, state: 'open' });
    await until('the replica has the invoice', async () => {
      const copy = await new DataSource({ type, url: urlOf(servers[1], 'shop') }).initialize();
      return (await copy.query('SELECT * FROM invoice').finally(() => copy.destroy()))[0];
    });
  });

  afterEach(async () => {
    for (const each of opened.splice(0).reverse()) await each.close();
  });

  test('a transaction runs there only if it is read-only and asks for that, or its manager does', async () => {
    const calls = [{}, { readOnly: true }, ON_REPLICA, { readOnly: true, replica: false }];
    const places = async (options) => Promise.all(calls.map((await connect(options)).where));
    expect(await places({})).toEqual(['primary', 'primary', 'replica', 'primary']);
    expect(await places({ replica: true })).toEqual(['primary', 'replica', 'replica', 'primary']);
  });

  test('SERIALIZABLE runs where the server offers it, and is no outage', async () => {
    const { where } = await connect();
    expect([
      await where({ ...ON_REPLICA, isolation: 'SERIALIZABLE' }),
      warnings('REPLICA_UNAVAILABLE'),
    ]).toEqual([type === 'postgres' ? 'primary' : 'replica', []]);
  });

  test('the option is refused without readOnly, and so is a write in a method that joins', async () => {
    const { transactions, where } = await connect();
    await expect(where({ replica: true })).rejects.toThrow(ConfigurationError);
    const write = () => transactions.run((session) => session.persist(Invoice, { id: 9, state: 'open' }));
    await expect(transactions.run(ON_REPLICA, write)).rejects.toThrow(ReadOnlyError);
  });

  test('a method that joins stays with its caller, and one with a transaction of its own does not', async () => {
    const { transactions, where } = await connect();
    const inside = (outer, inner) => transactions.run(outer, () => where(inner));
    expect(await inside({}, ON_REPLICA)).toBe('primary');
    expect(await inside({}, { ...ON_REPLICA, propagation: 'requires-new' })).toBe('replica');
    expect(await inside(ON_REPLICA, { propagation: 'requires-new' })).toBe('primary');
  });

  test('with no replica configured it runs on the primary, without a warning', async () => {
    expect([await (await connect({}, [])).where(ON_REPLICA), warnings('REPLICA_UNAVAILABLE')]).toEqual([
      'primary',
      [],
    ]);
  });

  test('the begin event says where it ran', async () => {
    const { transactions, where } = await connect();
    const { events } = await record(transactions, () =>
      where(ON_REPLICA).then(() => where({ readOnly: true })),
    );
    expect(events.filter((event) => event.type === 'begin')).toMatchObject([
      { replica: true },
      { replica: false },
    ]);
  });

  test("a transaction's own reads, and all reads in afterCommit, see what the replica has yet to get", async () => {
    const { transactions, invoices } = await connect({ replica: true });
    const readers = [
      () => invoices.existsBy({ id: 2 }),
      () => invoices.createQueryBuilder().whereInIds(2).getExists(),
      () => transactions.run({ readOnly: true }, async (session) => (await session.get(Invoice, 2)) !== null),
    ];
    const seen = {};
    const look = async (moment) => (seen[moment] = await Promise.all(readers.map((read) => read())));
    await lagging(async () => {
      await transactions.run(async () => {
        await invoices.insert({ id: 2, state: 'open' });
        await look('inside');
        transactions.afterCommit(() => look('afterCommit'));
      });
      await look('later');
    });
    expect(seen).toEqual({
      inside: [true, true, true],
      afterCommit: [true, true, true],
      later: [false, false, false],
    });
  });

  test('what a lagging replica has validated is checked again by the update', async () => {
    const { transactions, invoices } = await connect();
    await lagging(async () => {
      await invoices.update(1, { state: 'cancelled' });
      const validated = await transactions.run(ON_REPLICA, (session) => session.get(Invoice, 1));
      expect(validated.state).toBe('open');
      const pay = transactions.run((session) => session.merge(Invoice, { ...validated, state: 'paid' }));
      await expect(pay).rejects.toThrow(OptimisticLockError);
    });
  });

  test('a timeout ends the statement on the replica', async () => {
    const { transactions } = await connect();
    const call = transactions.run({ ...ON_REPLICA, timeout: 3000 }, (session) => session.query(sql.sleep));
    const error = errorOf(call);
    await until('the statement runs', async () => (await servers[1].query(sql.sleepers)).length > 0);
    expect(await error).toBeInstanceOf(TransactionTimeoutError);
    expect(await servers[1].query(sql.sleepers)).toEqual([]);
  });

  test('the primary stands in for a replica that is down, with one warning, until it is back', async () => {
    const { where } = await connect();
    expect(await where(ON_REPLICA)).toBe('replica');
    await servers[1].kill();
    for (let call = 0; call < 7; call++) expect(await where(ON_REPLICA)).toBe('primary');
    expect(warnings('REPLICA_UNAVAILABLE')).toEqual([expect.stringMatching(/runs on the primary/)]);
    await servers[1].start();
    expect(await where(ON_REPLICA)).toBe('replica');
  });

  test('one caller at a time waits for a replica that has gone silent', async () => {
    const balancer = await startBalancer([servers[1]]);
    const { where } = await connect({ acquireTimeout: 4000 }, [balancer]);
    opened.push(balancer);
    expect(await where(ON_REPLICA)).toBe('replica');
    balancer.isSilent = true;
    expect(await where(ON_REPLICA)).toBe('primary');
    const ended = [];
    await Promise.all(
      ['first', 'second'].map((name) =>
        where(ON_REPLICA).then((place) => ended.push(`${name} on the ${place}`)),
      ),
    );
    expect(ended).toEqual(['second on the primary', 'first on the primary']);

    balancer.isSilent = false;
    balancer.cutAll();
    await until('the replica is used again', async () => (await where(ON_REPLICA)) === 'replica');
  });

  test('a timeout behind a balancer ends no statement on another server', async () => {
    const balancer = await startBalancer([servers[0]]);
    const open = (server) => new DataSource({ type, url: server.url, poolSize: 1 }).initialize();
    const threadOf = async (source) =>
      Number((await source.query(`SELECT ${type === 'postgres' ? 0 : 'CONNECTION_ID()'} AS id`))[0].id);
    // Both servers count their connections up, so the one that is behind connects again.
    const pair = [await open(balancer), await open(servers[1])];
    for (let gap; (gap = (await threadOf(pair[0])) - (await threadOf(pair[1])));) {
      const behind = gap < 0 ? 0 : 1;
      await pair[behind].destroy();
      pair[behind] = await open([balancer, servers[1]][behind]);
    }
    const [ours, strangers] = pair;
    const transactions = new TransactionManager(ours);
    const holder = await open(servers[1]);
    opened.push(
      balancer,
      ...[ours, strangers, holder].map((source) => ({ close: () => source.destroy() })),
      transactions,
    );
    balancer.servers = [servers[1]];

    const [lock, unlock] =
      type === 'postgres'
        ? ['1 AS got, pg_advisory_lock(1)', 'pg_advisory_unlock(1)']
        : ["GET_LOCK('a', 200) AS got", "RELEASE_LOCK('a')"];
    await holder.query(`SELECT ${lock}`);
    const waiting = strangers.query(`SELECT ${lock}`).then(([{ got }]) => Number(got), String);
    await expect(transactions.run({ timeout: 1000 }, () => ours.query(sql.sleep))).rejects.toThrow(
      TransactionTimeoutError,
    );
    await holder.query(`SELECT ${unlock}`);
    expect(await waiting).toBe(1);
  });

  test('the caller learns why the primary has gone, and writes go on once it is back', async () => {
    const { transactions, here, where } = await connect({ onError: () => undefined });
    const error = await errorOf(transactions.run(() => servers[0].kill().then(here)));
    expect(error.cause.code).toMatch(
      type === 'postgres' ? '57P01' : /PROTOCOL_CONNECTION_LOST|ECONNRESET|EPIPE/,
    );
    for (let call = 0; call < 7; call++)
      await expect(where({})).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    await servers[0].start();
    expect(await where({})).toBe('primary');
  });
});
