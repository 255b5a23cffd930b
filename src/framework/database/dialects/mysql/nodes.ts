import type { DataSource, ReplicationMode } from 'typeorm';

interface ReplicatedDriver {
  readonly options: { readonly replication?: { readonly master: object; readonly slaves: object[] } };
  /** `add` leaves a node that is there as it is. */
  readonly poolCluster?: { add(name: string, options: object): void };
  createConnectionOptions(options: object, credentials: object): object;
}

/** With `replication`, mysql2 drops a server for good after five failed connections, even if it is the last one. */
export function readmit(dataSource: DataSource, mode: ReplicationMode): void {
  const driver = dataSource.driver as unknown as ReplicatedDriver;
  const { options, poolCluster } = driver;
  if (!options.replication || !poolCluster) return;
  const { master, slaves } = options.replication;
  const nodes =
    mode === 'master'
      ? { MASTER: master }
      : Object.fromEntries(slaves.map((each, index) => [`SLAVE${index}`, each]));
  for (const [name, credentials] of Object.entries(nodes))
    poolCluster.add(name, driver.createConnectionOptions(options, credentials));
}
