import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { dataSourceFor, migrate } from '../../src/data-source';
import { TransactionManager } from '../../src/framework';
import { createApplication } from '../../src/server/application';
import { emptyDatabase, isSqlite, setUp, testIf } from '../support/database';

const undo = [];

afterEach(async () => {
  for (const step of undo.splice(0).reverse()) await step();
});

async function start(database) {
  const dataSource = await dataSourceFor(database).initialize();
  await migrate(dataSource);
  const transactions = new TransactionManager(dataSource, { onError: () => undefined });
  undo.push(() => transactions.close().then(() => dataSource.destroy()));
  const application = createApplication(transactions, { isLocal: true });
  async function health() {
    const response = await application.request('/health');
    return [response.status, await response.json()];
  }
  return { dataSource, health };
}

/** A way to a new database on the test's server that can fall silent, as a network does. */
async function silenceableDatabase() {
  const { options, drop } = await emptyDatabase();
  const target = new URL(options.url.replace(/^\w+/, setUp));
  const sockets = [];
  let isSilent = false;
  const proxy = createServer((client) => {
    const pair = [client, connect(Number(target.port), target.hostname)];
    sockets.push(...pair);
    for (const [from, to] of [pair, [...pair].reverse()]) {
      from.setNoDelay().on('data', (data) => isSilent || to.write(data));
      from.on('error', () => to.destroy()).on('close', () => to.destroy());
    }
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  undo.push(drop, () => proxy.close());
  return {
    url: Object.assign(new URL(target), { host: `127.0.0.1:${(proxy.address() as any).port}` }).href,
    silence: () => (isSilent = true),
    async restore() {
      await Promise.all(
        sockets.filter(({ closed }) => !closed).map((socket) => once(socket.destroy(), 'close')),
      );
      isSilent = false;
    },
  };
}

const UP = [200, { status: 'ok' }];
const DOWN = [503, { status: 'unavailable' }];

testIf(isSqlite)('GET /health is 200 only while the tables can be read', async () => {
  const { dataSource, health } = await start(':memory:');
  expect(await health()).toEqual(UP);
  await dataSource.query('ALTER TABLE employee RENAME TO gone');
  expect(await health()).toEqual(DOWN);
});

testIf(!isSqlite)('GET /health is 503 while the server is silent, and 200 when it is back', async () => {
  const database = await silenceableDatabase();
  const { health } = await start(database.url);
  expect(await health()).toEqual(UP);
  database.silence();
  const whileSilent = await health();
  await database.restore();
  expect(whileSilent).toEqual(DOWN);
  // The pool may still hand out a connection that was cut.
  expect([await health(), await health(), await health()].at(-1)).toEqual(UP);
});
