import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { flushpoint, node, useServers } from '../support/command';
import { formOf } from '../support/company';

const { folder, serve } = useServers();

async function untilRefusing(url) {
  for (let tries = 0; tries < 500; tries++) {
    if (!(await once(request(url, { agent: false }).end(), 'response').catch(() => false))) return;
  }
  throw new Error('The server still takes connections.');
}

test('it serves a new SQLite file on 127.0.0.1, and gives it the sample employees once', async () => {
  const first = await serve();
  expect(first.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  await first.api('PUT', '/5', formOf('Evans', { lastName: 'Frost' }));
  expect([await first.stop(), existsSync(join(folder, 'flushpoint.sqlite'))]).toEqual([0, true]);

  const second = await serve(undefined, { env: { DATABASE_URL: join(folder, 'flushpoint.sqlite') } });
  expect((await second.api('GET', '')).body.items.map(({ lastName }) => lastName)).toEqual([
    'Adams',
    'Baker',
    'Clark',
    'Davis',
    'Frost',
  ]);
});

test('SIGTERM lets an open request finish, and does not wait for an idle connection', async () => {
  const server = await serve(':memory:');
  const idle = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => undefined);
  const open = request(`${server.url}/api/employees/3`, {
    method: 'PUT',
    headers: { expect: '100-continue' },
  });
  await Promise.all([once(idle, 'connect'), once(open, 'continue')]);
  const exited = server.stop();
  await untilRefusing(server.url);
  const [response] = await once(open.end(JSON.stringify(formOf('Clark', { salary: 3500 }))), 'response');
  expect([response.statusCode, await exited]).toEqual([200, 0]);
}, 20_000);

test('SIGTERM lets a slow download finish', async () => {
  const server = await serve(':memory:');
  const body = new FormData();
  body.set('file', new File([Buffer.alloc(10_000_000)], 'big.bin'));
  await fetch(`${server.url}/employees/3/documents`, { method: 'POST', body, redirect: 'manual' });
  const [response] = await once(request(`${server.url}/employees/3/documents/big.bin`).end(), 'response');
  const exited = server.stop();
  await untilRefusing(server.url);
  expect([Buffer.concat(await response.toArray()).length, await exited]).toEqual([10_000_000, 0]);
});

test.each(['postgres//app:hunter2@127.0.0.1/staff', 'host=127.0.0.1 password=hunter2'])(
  '%s is not taken for a file, nor is its password shown',
  async (database) => {
    const { code, stderr } = await flushpoint('serve', '--database', database);
    expect([code, stderr, stderr.includes('hunter2')]).toEqual([
      1,
      expect.stringContaining('mistyped URL'),
      false,
    ]);
  },
);

test('a foreign Host header is refused', async () => {
  const server = await serve(':memory:');
  const [response] = await once(
    request(`${server.url}/employees`, { headers: { host: 'rebound.example' } }).end(),
    'response',
  );
  expect(response.resume().statusCode).toBe(403);
});

describe('with a port that the test holds', () => {
  const holder = createServer((socket) => socket.destroy());
  let port;

  beforeAll(async () => {
    await once(holder.listen(0, '127.0.0.1'), 'listening');
    ({ port } = holder.address() as { port: number });
  });
  afterAll(() => holder.close());

  test('listening on it fails in one line', async () => {
    expect(await flushpoint('serve', '--port', String(port), '--database', ':memory:')).toEqual({
      code: 1,
      stdout: '',
      stderr: `Cannot listen on 127.0.0.1:${port}: the port is in use. Choose another with --port.\n`,
    });
  });

  test.each(['postgres', 'mariadb', 'oracle'])(
    'a %s URL that leads to no database fails in one line, without the password',
    async (scheme) => {
      const { code, stderr } = await flushpoint(
        'serve',
        '--database',
        `${scheme}://app:hunter2@127.0.0.1:${port}/staff?password=hunter2`,
      );
      expect([code, stderr]).toEqual([
        1,
        expect.stringMatching(
          new RegExp(`^Cannot open the database ${scheme}://127.0.0.1:${port}/staff: .+\n$`),
        ),
      ]);
      expect(stderr).not.toContain('hunter2');
    },
  );
});

test("ormconfig.ts works with TypeORM's command line, and the migrations match the entities", async () => {
  const typeorm = (command) =>
    node(['node_modules/typeorm/cli-ts-node-commonjs.js', '-d', 'ormconfig.ts', command], {
      DATABASE_URL: join(folder, 'cli.sqlite'),
    });
  expect((await typeorm('migration:run')).stdout).toMatch(/CreateSchema\d+ has been executed successfully/);
  expect((await typeorm('schema:log')).stdout).toMatch(/Your schema is up to date/);
});
