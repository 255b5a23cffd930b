import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Hono } from 'hono';
import { httpErrorOf } from '../../src/controllers/http-error';
import { dataSourceFor, migrate } from '../../src/data-source';
import { labRoutes } from '../../src/lab/lab-routes';
import { findLesson } from '../../src/lessons';
import { storedBy } from '../../src/lessons/facts';
import { runLesson } from '../../src/lessons/run-lesson';
import { withScratch } from '../../src/lessons/running/settings';
import { sweepRace } from '../../src/lessons/running/sweep-race';
import { ROOT } from '../support/command';
import {
  emptyDatabase,
  isMariadb,
  isPostgres,
  isRealMysql,
  isSqlite,
  isTypeorm03,
  setUp,
  testIf,
} from '../support/database';

const onServer = testIf(!isSqlite);

/** The database that `serve` was given. It has the application's own tables. */
let database, server, host;

beforeAll(async () => {
  if (isSqlite) return;
  database = await emptyDatabase();
  server = database.options.url.replace(/^\w+/, setUp);
  await migrate((host = await dataSourceFor(server).initialize()));
});

afterAll(async () => {
  await host?.destroy();
  await database?.drop();
});

afterEach(async () => {
  if (host) expect(await host.query('SELECT id FROM employee WHERE version = 1')).toHaveLength(5);
});

const run = (name, settings = {}) => runLesson(findLesson(name), { server, ...settings });
const raceOf = (lesson, name) => findLesson(lesson).races.find((race) => race.name === name);
const summaryOf = (result) => [result.ending.status, ...storedBy(result)].join(', ');

/** The words of the page that a browser ends on. */
async function page(query, url = server) {
  const lab = new Hono()
    .route('/lab', labRoutes({ server: url }))
    .onError((error, context) => context.text(error.message, httpErrorOf(error)?.status ?? 500));
  const first = await lab.request(`/lab?${query}`);
  const location = first.headers.get('location');
  const response = location ? await lab.request(location) : first;
  const text = (await response.text()).replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  return { status: response.status, location, text };
}

describe('in the race view', () => {
  testIf(isSqlite).each([
    [
      'check-then-act',
      /No one-after-another order.* two employees are called Frost. This order Baker 5500 Frost 4500 Frost 2000/,
    ],
    ['lost-update&race=trap', /This order (Frost 3000|Clark 3500) A, then B Frost 3500 B, then A Frost 3500/],
  ])('"Find a bad order" for %s puts the simplest into the address', async (lesson, verdict) => {
    const { location, text } = await page(`lesson=${lesson}&find=1`);
    expect([location, text]).toEqual([expect.stringMatching(/order=[ab]+/), expect.stringMatching(verdict)]);
  });

  testIf(isSqlite).each(['check-then-act&race=recommended', 'lost-update'])(
    '"Find a bad order" clears %s',
    async (lesson) => {
      expect((await page(`lesson=${lesson}&find=1`)).text).toMatch(/The sweep cleared \d+ orders/);
    },
  );

  test('a form that is opened first goes stale in its lane, and there is no verdict before the end', async () => {
    const { text } = await page(`lesson=lost-update&order=ba${isSqlite ? 'aa' : 'aaaaaaa'}`);
    expect(text).toMatch(/A Clark to 3500 Accepted.*#3 Clark 3500 v2.*Move B.*Clark 3000 v1, stale/);
    expect(text).not.toContain('one-after-another');
  });

  test('a lane shows the changes that its commit drops', async () => {
    const { text } = await page('lesson=lost-update&mode=manual&race=all');
    expect(text).toMatch(/DISCARD never flushed.*COMMIT/);
  });

  test('an order that cannot be followed is shown as far as it goes', async () => {
    expect(await page(`lesson=lost-update&order=${'a'.repeat(20)}`)).toMatchObject({
      status: 400,
      text: expect.stringMatching(/Accepted.*A cannot take step \d of this order/),
    });
  });

  onServer('a request waits for the lock of the other, and goes on when that has committed', async () => {
    const [waiting, freed] = await Promise.all(
      ['aabb', 'aabbaaa'].map((order) => page(`lesson=write-skew&race=lock&order=${order}`)),
    );
    expect(waiting.text).toMatch(/Move A.*#2 Baker 4000.*Waiting for A/);
    expect(freed.text).toMatch(/Accepted.*#2 Baker 8000.*Move B.*GETS the lock/);
  });
});

describe('on a server', () => {
  onServer.each(['dao-level', 'check-then-act', 'lost-update', 'flush-order', 'stale-reads'])(
    '%s ends as it does in memory',
    async (name) => {
      const shown = (runs) => runs.map(({ title, ending, after }) => [title, ending.status, after.employees]);
      expect(shown(await run(name))).toEqual(shown(await run(name, { server: undefined })));
    },
  );

  onServer('write-skew commits both and breaks the rule, and each cure keeps it', async () => {
    const [trap, lock, serializable] = await run('write-skew');
    expect(summaryOf(trap)).toBe('accepted, Adams 7000, Baker 8000');
    expect(trap.replay.unlike).toHaveLength(2);
    expect(summaryOf(lock)).toBe('refused, Baker 8000');
    expect(['refused, Baker 8000', 'accepted, Adams 11000, Baker 8000']).toContain(summaryOf(serializable));
    expect(serializable.events).toContainEqual(expect.objectContaining({ type: 'begin', attempt: 2 }));
    expect([lock.replay.unlike, serializable.replay.unlike]).toEqual([undefined, undefined]);
  });

  onServer('the sweep finds the write skew, and clears the lock', async () => {
    const [trap, lock] = await Promise.all(
      ['trap', 'lock'].map((name) => sweepRace(raceOf('write-skew', name), { server })),
    );
    expect([trap.badOrders.length > 0, lock.badOrders, lock.isComplete]).toEqual([true, [], true]);
  });

  onServer('deadlock has a victim, retry runs it again, and one order of locking needs neither', async () => {
    const [trap, retry, ordered] = await run('deadlock');
    const attemptsOf = ({ events }) => events.flatMap(({ attempt }) => attempt ?? []);
    expect(trap.ending).toEqual({ status: 'failed', sentence: expect.stringMatching(/deadlock/i) });
    expect(['failed, Clark 2500, Evans 2500', 'failed, Clark 3200, Evans 1800']).toContain(summaryOf(trap));
    expect([retry, ordered].map((result) => [summaryOf(result), attemptsOf(result)])).toEqual([
      ['accepted, Clark 2700, Evans 2300', [1, 1, 2]],
      ['accepted, Clark 2700, Evans 2300', [1, 1]],
    ]);
  });

  testIf(isPostgres && !isTypeorm03)('Ctrl-C in the middle of a lesson leaves no schema behind', async () => {
    const schemas = () => host.query("SELECT 1 FROM pg_namespace WHERE nspname LIKE 'flushpoint_lesson_%'");
    const child = spawn(process.execPath, ['dist/cli/main.js', 'run', '14', '--database', server], {
      cwd: ROOT,
    });
    const closed = once(child, 'close');
    while (child.exitCode === null && (await schemas()).length === 0) await sleep(20);
    child.kill('SIGINT');
    expect([(await closed)[0], await schemas()]).toEqual([130, []]);
  });

  testIf(isMariadb)('the URL need not name a database', async () => {
    const [first] = await run('flush-order', { server: server.replace(/\/\w+$/, '') });
    expect(first.ending.status).toBe('accepted');
  });

  onServer('the scratch schema or database is dropped, also when the lesson throws', async () => {
    let name;
    const exists = async () =>
      (await host.query(`SELECT 1 FROM information_schema.schemata WHERE schema_name = '${name}'`)).length >
      0;
    const failing = withScratch({ server }, async ({ transactions }) => {
      const current = isPostgres ? 'current_schema()' : 'DATABASE()';
      [{ name }] = await transactions.dataSource.query(`SELECT ${current} AS name`);
      throw new Error(`It exists: ${await exists()}`);
    });
    await expect(failing).rejects.toThrow('It exists: true');
    expect([name, await exists()]).toEqual([expect.stringMatching(/^flushpoint_lesson_/), false]);
  });

  testIf(isPostgres)(
    "a search path in the URL does not lead a lesson to the application's tables",
    async () => {
      const [first] = await run('lost-update', { server: `${server}?options=-c%20search_path%3Dpublic` });
      expect(summaryOf(first)).toBe('accepted, Clark 3500');
    },
  );

  onServer(
    'a user who may create nothing is told what it needs, and lesson 8 does without the server',
    async () => {
      const username = `learner_${randomBytes(4).toString('hex')}`;
      // The driver sends MySQL a new user's password only over TLS.
      const password = isRealMysql ? '' : 'hunter2';
      const url = Object.assign(new URL(server), { username, password });
      const user = isPostgres ? username : `${username}@'${url.hostname}'`;
      await host.query(`CREATE USER ${user} ${isPostgres ? 'PASSWORD' : 'IDENTIFIED BY'} '${password}'`);
      try {
        if (!isPostgres) await host.query(`GRANT ALL ON ${url.pathname.slice(1)}.* TO ${user}`);
        const [skew, names] = [await page('lesson=13', url.href), await page('lesson=8', url.href)];
        expect([skew.status, names.status]).toEqual([503, 200]);
        expect(skew.text).toContain('so the user needs');
        expect(names.text).toMatch(/This race runs on SQLite.*so the user needs.*Move A/);
        expect(skew.text + names.text).not.toContain('hunter2');
      } finally {
        await host.query(`DROP USER ${user}`);
      }
    },
  );
});
