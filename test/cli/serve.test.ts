import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { flushpoint, node, useServers } from '../support/command';
import { formOf } from '../support/company';

const { folder, serve } = useServers();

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
  for (let tries = 0; tries < 500 && (await fetch(server.url).catch(() => false)); tries++);
  const [response] = await once(open.end(JSON.stringify(formOf('Clark', { salary: 3500 }))), 'response');
  expect([response.statusCode, await exited]).toEqual([200, 0]);
}, 20_000);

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
