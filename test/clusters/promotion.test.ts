import { startBalancer } from './support/balancer';
import { audit, connectTo, createBank, startTransfers } from './support/bank';
import { PATIENCE, postgresPair, until, useTopology } from './support/topologies';

jest.setTimeout(PATIENCE);

const servers = useTopology(postgresPair);

test('when a synchronous replica of PostgreSQL is promoted under load, the callers are told the truth, and it takes over', async () => {
  const [primary, replica] = servers;
  await primary.query("ALTER SYSTEM SET synchronous_standby_names = '*'");
  await primary.query('SELECT pg_reload_conf()');
  await until('the replica is synchronous', async () => {
    return (await primary.query('SELECT sync_state FROM pg_stat_replication'))[0].sync_state === 'sync';
  });
  await createBank('postgres', primary);

  const balancer = await startBalancer([primary]);
  const application = await connectTo('postgres', balancer);
  const load = startTransfers(application);
  try {
    await load.settleOn([primary]);
    await balancer.nextCommitAt(primary);
    await primary.kill();
    // The address moves first, so callers meet a server that still refuses writes.
    balancer.servers = [replica];
    await until('a call has been retried on the replica', () =>
      load.calls.some(({ port, attempts }) => port === replica.port && attempts > 2),
    );
    await replica.query('SELECT pg_promote()');
    await load.settleOn([replica]);
  } finally {
    await load.stop();
    await application.close();
    balancer.close();
  }

  expect(load.surprises()).toEqual([]);
  expect(load.calls.map(({ ending }) => ending)).toContain('unknown');
  await audit('postgres', replica, load.calls);
});
