import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import { DataSource } from 'typeorm';
import { TransactionManager, TransactionTimeoutError } from '../../src/framework';
import { createDatabase } from '../support/servers';
import { connectTo } from './cutting-proxy';

const folder = mkdtempSync(join(tmpdir(), 'flushpoint-'));
const path = join(folder, '.s.PGSQL.5432');
afterAll(() => rmSync(folder, { recursive: true }));

const SSL_REQUEST = 80877103;
/** A shared key spares the test a certificate. */
const psk = Buffer.alloc(32, 1);
const TLS = { ciphers: 'PSK', maxVersion: 'TLSv1.2' } as const;

const listen = async (server, ...address) => (await once(server.listen(...address), 'listening'), server);

/** Each opens the only way to the server, and gives the options of a data source that takes it. */
const TRANSPORTS = {
  'a Unix socket': async (type, pass) => ({
    door: await listen(createServer(pass), path),
    options: type === 'postgres' ? { host: folder, port: 5432 } : { socketPath: path },
  }),

  "the driver's stream option": async (type, pass) => {
    // pg connects the socket itself, and mysql2 takes one that is connecting.
    const stream = () => {
      if (type !== 'postgres') return connect(path);
      const socket = new Socket();
      return Object.assign(socket, { connect: Socket.prototype.connect.bind(socket, path, () => undefined) });
    };
    return { door: await listen(createServer(pass), path), options: { host: folder, extra: { stream } } };
  },

  TLS: async (_, pass) => {
    const secure = createTlsServer({ ...TLS, pskCallback: () => psk }, pass);
    const onlySecure = (socket: Socket) =>
      socket.once('data', (first: Buffer) => {
        if (first.readInt32BE(4) !== SSL_REQUEST) return socket.destroy();
        socket.write('S');
        secure.emit('connection', socket);
      });
    const door = await listen(createServer(onlySecure), 0, '127.0.0.1');
    const ssl = { ...TLS, pskCallback: () => ({ psk, identity: 'test' }), rejectUnauthorized: false };
    return { door, options: { host: '127.0.0.1', port: (door.address() as AddressInfo).port, ssl } };
  },
};

test.each([
  ['postgres', 'a Unix socket'],
  ['postgres', "the driver's stream option"],
  ['postgres', 'TLS'],
  ['mariadb', 'a Unix socket'],
  ['mariadb', "the driver's stream option"],
] as const)('on %s, a timeout ends a statement that was sent through %s', async (type, transport) => {
  const { url, drop } = await createDatabase(type);
  const target = new URL(url);
  const { door, options } = await TRANSPORTS[transport](type, (client) =>
    pipeline(client, connectTo(target), client, () => undefined),
  );
  const [username, password, database] = [target.username, target.password, target.pathname.slice(1)].map(
    decodeURIComponent,
  );
  const dataSource = await new DataSource({
    type,
    username,
    password,
    database,
    ...options,
  } as never).initialize();
  const transactions = new TransactionManager(dataSource);
  try {
    let answer;
    const call = transactions.run({ timeout: 1000 }, () => {
      const sql = type === 'postgres' ? 'SELECT pg_sleep(50)' : 'SELECT SLEEP(25) FROM seq_1_to_2';
      return (answer = dataSource.query(sql).catch((error) => error.message));
    });
    await expect(call).rejects.toThrow(TransactionTimeoutError);
    expect(await answer).toMatch(/canceling statement due to user request|Query execution was interrupted/);
  } finally {
    await transactions.close();
    await dataSource.destroy();
    await once(door.close(), 'close');
    await drop();
  }
});
