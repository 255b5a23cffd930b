import type { DataSource } from 'typeorm';
import { updateByCase } from './bulk-update';
import type { Dialect } from './dialect';

interface Client {
  threadId: number;
  query(sql: string, done: (error: Error | null, result: { serverStatus: number }) => void): void;
  on(event: 'error', listener: () => void): void;
  end(): void;
  destroy(): void;
}

interface Driver {
  mysql: { createConnection(options: unknown): Client };
  options: { replication?: { master: unknown } };
  createConnectionOptions(options: unknown, credentials: unknown): unknown;
}

const IN_TRANSACTION = 1;
const DEADLOCK = 1213;
const CHANGED_SINCE_SNAPSHOT = 1020;
/** Shutdown, error during commit, interrupted, killed: the server's answers that leave the outcome open. */
const INCONCLUSIVE = [1053, 1180, 1317, 1927];

export function mysql(dataSource: DataSource): Dialect {
  return {
    singleConnection: false,

    async begin(runner, { isolation, readOnly }) {
      if (isolation) await runner.query(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
      await runner.query(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
      return undefined;
    },

    // Which errors end the transaction depends on the server's settings, so ask. Going on without one
    // would commit every later statement by itself.
    async damageOf(runner) {
      const { serverStatus } = await send((await runner.connect()) as Client, 'DO 0');
      return serverStatus & IN_TRANSACTION ? 'none' : 'transaction';
    },

    // The pool may have no connection to spare, so this opens its own.
    async interrupt(runner) {
      const { threadId } = (await runner.connect()) as Client;
      const driver = dataSource.driver as unknown as Driver;
      const credentials = driver.options.replication?.master ?? driver.options;
      const client = driver.mysql.createConnection(
        driver.createConnectionOptions(driver.options, credentials),
      );
      client.on('error', () => undefined);
      try {
        await send(client, `KILL QUERY ${threadId}`);
      } finally {
        client.end();
      }
    },

    async discard(runner) {
      ((await runner.connect()) as Client).destroy();
    },

    isTransient: ({ errno }) => errno === DEADLOCK || errno === CHANGED_SINCE_SNAPSHOT,

    isRefusal: ({ sqlState, fatal, errno = 0, message = '' }) =>
      message.includes('connection is in closed state') ||
      (Boolean(sqlState) && !fatal && !INCONCLUSIVE.includes(errno)),

    // The driver writes values into the SQL text, which has to fit max_allowed_packet (4 MB on old servers).
    limits: { parameters: 65_535, rows: 250, bytes: 1_000_000 },
    get returning() {
      return { insert: dataSource.driver.isReturningSqlSupported('insert'), update: false, inOrder: true };
    },
    deletesSelfReferences: false,
    locksByAlias: false,

    placeholder: () => '?',
    defaultValue: () => 'DEFAULT',
    now: ({ precision }) => `CURRENT_TIMESTAMP(${precision ?? ''})`,
    ignoringDuplicates: (column) => `ON DUPLICATE KEY UPDATE ${column} = ${column}`,
    // A derived table would convert the values to types of its own.
    bulkUpdate: (update) => updateByCase(update, () => 'END'),
  };
}

function send(client: Client, sql: string): Promise<{ serverStatus: number }> {
  return new Promise((resolve, reject) => {
    client.query(sql, (error, result) => {
      if (error) reject(error);
      else resolve(result);
    });
  });
}
