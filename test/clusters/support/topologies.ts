import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { range } from '../../support/helpers';
import { freePort, type Server, startMariadb, startMysql, startPostgres } from '../../support/start';

/** For a hook or a test that starts servers or waits for them to agree, on a busy machine. */
export const PATIENCE = 300_000;

const SMALL = ['--innodb-buffer-pool-size=32M', '--max-connections=60'];

/** Asks until the answer is truthy. A server that is not ready may also refuse to answer. */
export async function until(what: string, holds: () => unknown) {
  const deadline = Date.now() + PATIENCE / 2;
  for (let cause; ; await sleep(50)) {
    try {
      if (await holds()) return;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}.`, { cause });
  }
}

type Keep = (starting: Promise<Server>) => Promise<Server>;

/** Gives a block its servers. They are stopped after it, even those of a start that has failed half-way. */
export function useTopology(start: (keep: Keep) => Promise<Server[]>): Server[] {
  const servers: Server[] = [];
  const starts: Promise<Server>[] = [];
  const keep: Keep = (starting) => (starts.push(starting), starting);
  beforeAll(async () => void servers.push(...(await start(keep))), PATIENCE);
  afterAll(async () => {
    for (const starting of starts) await (await starting.catch(() => undefined))?.stop();
  }, PATIENCE);
  return servers;
}

async function freePorts(count: number) {
  const ports = new Set<number>();
  while (ports.size < count) ports.add(await freePort());
  return [...ports];
}

function galeraLibrary() {
  const usual = ['/usr/lib/galera', '/usr/lib64/galera-4', '/usr/lib64/galera'];
  const path =
    process.env.FLUSHPOINT_GALERA_LIBRARY ??
    usual.map((folder) => `${folder}/libgalera_smm.so`).find(existsSync);
  if (!path)
    throw new Error('Cannot find libgalera_smm.so. Install Galera 4, or set FLUSHPOINT_GALERA_LIBRARY.');
  return path;
}

export async function galera(keep: Keep) {
  const nodes: Server[] = [];
  let seed;
  for (const index of range(3)) {
    const [port, group, increments, snapshots] = await freePorts(4);
    seed ??= group;
    const args = [
      ...SMALL,
      '--innodb-log-file-size=8M',
      '--binlog-format=ROW',
      '--innodb-autoinc-lock-mode=2',
      '--wsrep-on=ON',
      `--wsrep-provider=${galeraLibrary()}`,
      `--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:${group};ist.recv_addr=127.0.0.1:${increments};gcache.size=16M`,
      `--wsrep-node-name=node${index}`,
      `--wsrep-node-address=127.0.0.1:${group}`,
      `--wsrep-cluster-address=gcomm://127.0.0.1:${seed}`,
      '--wsrep-sst-method=rsync',
      `--wsrep-sst-receive-address=127.0.0.1:${snapshots}`,
      ...(index === 0 ? ['--wsrep-new-cluster'] : []),
    ];
    const node = await keep(startMariadb({ port, args }));
    await until(`node ${index} is in step`, async () => {
      return (await node.query("SHOW STATUS LIKE 'wsrep_local_state_comment'"))[0].Value === 'Synced';
    });
    nodes.push(node);
  }
  return nodes;
}

export async function groupReplication(keep: Keep) {
  const ports = await freePorts(3);
  const argsFor = (port, index) => [
    ...SMALL,
    `--server-id=${index + 1}`,
    '--report-host=127.0.0.1',
    '--gtid-mode=ON',
    '--enforce-gtid-consistency=ON',
    '--plugin-load-add=group_replication.so',
    '--group-replication-group-name=f1a5b901-0000-4000-8000-000000000000',
    '--group-replication-start-on-boot=OFF',
    '--group-replication-communication-stack=MYSQL',
    `--group-replication-local-address=127.0.0.1:${port}`,
    `--group-replication-group-seeds=127.0.0.1:${ports[0]}`,
    '--group-replication-single-primary-mode=OFF',
    '--group-replication-enforce-update-everywhere-checks=ON',
    ...(index === 0 ? ['--group-replication-bootstrap-group=ON'] : []),
  ];
  const nodes = await Promise.all(
    ports.map((port, index) => keep(startMysql({ port, args: argsFor(port, index) }))),
  );
  for (const [index, node] of nodes.entries()) {
    await node.query("START GROUP_REPLICATION USER='root'");
    await node.query('SET GLOBAL group_replication_bootstrap_group = OFF');
    await until(`member ${index} is online`, async () => {
      const sql = "SELECT 1 FROM performance_schema.replication_group_members WHERE member_state = 'ONLINE'";
      return (await node.query(sql)).length === index + 1;
    });
  }
  return nodes;
}

/** A primary and a streaming replica. */
export async function postgresPair(keep: Keep) {
  const args = ['-c', 'shared_buffers=16MB'];
  const primary = await keep(startPostgres({ args }));
  return [primary, await keep(startPostgres({ args, replicaOf: primary }))];
}

/** A primary and a replica that follows its binary log. */
export async function mariadbPair(keep: Keep) {
  const start = (id) => keep(startMariadb({ args: [...SMALL, `--server-id=${id}`, '--log-bin=log'] }));
  const [primary, replica] = [await start(1), await start(2)];
  await replica.query(
    `CHANGE MASTER TO master_host = '127.0.0.1', master_port = ${primary.port}, master_user = 'root', master_use_gtid = slave_pos`,
  );
  await replica.query('START SLAVE');
  return [primary, replica];
}

export const urlOf = ({ url }: { url: string }, database: string) =>
  Object.assign(new URL(url), { pathname: `/${database}` }).href;
