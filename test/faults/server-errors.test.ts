import { once } from 'node:events';
import { DataSource, EntitySchema } from 'typeorm';
import { TransactionManager, TransactionTimeoutError, UnknownOutcomeError } from '../../src/framework';
import { errorOf } from '../support/helpers';
import { createDatabase } from '../support/servers';
import { cuttingProxy } from './cutting-proxy';

const Note = new EntitySchema<any>({ name: 'note', columns: { id: { type: Number, primary: true } } });

/** An application with one connection, which passes through a proxy. */
function useApplication(type: 'postgres' | 'mariadb') {
  let database;
  const app = {
    proxy: undefined as Awaited<ReturnType<typeof cuttingProxy>>,
    direct: undefined as DataSource,
    dataSource: undefined as DataSource,
    transactions: undefined as TransactionManager,
    errors: [],

    async thread() {
      const sql = `SELECT ${type === 'postgres' ? 'pg_backend_pid()' : 'CONNECTION_ID()'} AS id`;
      return (await app.dataSource.query(sql))[0].id;
    },

    /** Stores a note with `retry`, and says how that went. */
    async fate() {
      const first = await app.thread();
      let attempts = 0;
      const call = app.transactions.run({ retry: 1 }, async (session) =>
        session.persist(Note, { id: ++attempts }),
      );
      const error = await call.then(
        () => undefined,
        (error) => error,
      );
      const stored = (await app.direct.manager.find(Note)).map(({ id }) => id);
      return { error, attempts, stored, isConnectionKept: (await app.thread()) === first };
    },
  };

  beforeAll(async () => {
    database = await createDatabase(type);
    app.direct = await new DataSource({
      type,
      url: database.url,
      entities: [Note],
      synchronize: true,
    }).initialize();
  });

  beforeEach(async () => {
    await app.direct.query('DELETE FROM note');
    app.proxy = await cuttingProxy(new URL(database.url));
    app.dataSource = await new DataSource({
      type,
      url: app.proxy.url,
      entities: [Note],
      poolSize: 1,
    }).initialize();
    app.transactions = new TransactionManager(app.dataSource, { onError: (error) => app.errors.push(error) });
  });

  afterEach(async () => {
    await app.transactions.close();
    await app.dataSource.destroy();
    app.proxy.close();
    expect(app.errors.splice(0)).toEqual([]);
  });

  afterAll(() => app.direct.destroy().then(database.drop));
  return app;
}

const FATES = {
  'is retried': () => ({ error: undefined, attempts: 2, stored: [2], isConnectionKept: true }),
  'is retried on another connection': () => ({
    error: undefined,
    attempts: 2,
    stored: [2],
    isConnectionKept: false,
  }),
  'is a refusal': (cause) => ({
    error: { name: 'QueryFailedError', cause },
    attempts: 1,
    stored: [],
    isConnectionKept: true,
  }),
  'leaves the outcome unknown': (cause) => ({
    error: { constructor: UnknownOutcomeError, cause },
    attempts: 1,
    isConnectionKept: false,
  }),
};

describe('on MariaDB, which is made to answer as other servers do', () => {
  const app = useApplication('mariadb');

  beforeAll(() =>
    app.direct.query(`CREATE PROCEDURE answer(code int, reason text) BEGIN
      ROLLBACK;
      SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = code, MESSAGE_TEXT = reason;
    END`),
  );

  test.each([
    [1213, 'Deadlock found when trying to get lock', 'is retried'],
    [3101, 'Plugin instructed the server to rollback the current transaction', 'is retried'],
    [1180, 'Got error 149 - Lock deadlock; Retry transaction during COMMIT', 'is retried'],
    [1047, 'WSREP has not yet prepared node for application use', 'is retried on another connection'],
    [
      1290,
      'The MySQL server is running with the --super-read-only option',
      'is retried on another connection',
    ],
    [1205, 'Lock wait timeout exceeded', 'is a refusal'],
    [1180, 'Got error 6 during COMMIT', 'leaves the outcome unknown'],
    [3100, 'Error on observer while running replication hook', 'leaves the outcome unknown'],
    [2013, 'Lost connection to MySQL server during query', 'leaves the outcome unknown'],
  ])('%i (%s) at COMMIT %s', async (errno, reason, fate) => {
    app.proxy.swapAt('COMMIT', `CALL answer(${errno}, '${reason}')`);
    expect(await app.fate()).toMatchObject(FATES[fate]({ errno }));
  });

  test('1047 at the start is retried on another connection', async () => {
    app.proxy.swapAt('START TRANSACTION', "CALL answer(1047, 'Unknown command')");
    expect(await app.fate()).toEqual({ error: undefined, attempts: 1, stored: [1], isConnectionKept: false });
  });

  test.each([
    [1213, 'Deadlock found when trying to get lock'],
    [1181, 'Got error 149 during ROLLBACK'],
  ])('%i (%s) at ROLLBACK is a rollback like any other', async (errno, reason) => {
    const first = await app.thread();
    app.proxy.swapAt('ROLLBACK', `CALL answer(${errno}, '${reason}')`);
    await expect(app.transactions.run(() => Promise.reject(new Error('own')))).rejects.toThrow('own');
    expect(await app.thread()).toBe(first);
  });
});

describe('on PostgreSQL, where a deferred trigger fails the first attempt', () => {
  const app = useApplication('postgres');

  test.each([
    ['40001', 'is retried'],
    ['40P01', 'is retried'],
    ['25006', 'is retried on another connection'],
    ['23505', 'is a refusal'],
    ['08007', 'leaves the outcome unknown'],
    ['40003', 'leaves the outcome unknown'],
    ['53100', 'leaves the outcome unknown'],
    ['57P01', 'leaves the outcome unknown'],
  ])('%s at COMMIT %s', async (code, fate) => {
    await app.direct.query(`DROP FUNCTION IF EXISTS answer CASCADE;
      CREATE FUNCTION answer() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE SQLSTATE '${code}'; END$$;
      CREATE CONSTRAINT TRIGGER answer AFTER INSERT ON note INITIALLY DEFERRED
        FOR EACH ROW WHEN (NEW.id = 1) EXECUTE FUNCTION answer()`);
    expect(await app.fate()).toMatchObject(FATES[fate]({ code }));
  });
});

describe.each([
  {
    type: 'postgres' as const,
    demote: 'SET default_transaction_read_only = on',
    endings: [
      ['57P01', (app, id) => app.direct.query(`SELECT pg_terminate_backend(${id})`)],
      ['25P03', (app) => app.dataSource.query('SET LOCAL idle_in_transaction_session_timeout = 1')],
    ],
  },
  {
    type: 'mariadb' as const,
    demote: 'SET SESSION TRANSACTION READ ONLY',
    endings: [['PROTOCOL_CONNECTION_LOST', (app, id) => app.direct.query(`KILL ${id}`)]],
  },
])('on $type', ({ type, demote, endings }) => {
  const app = useApplication(type);

  test('a connection that refuses writes leaves the pool, and the call is retried', async () => {
    await app.dataSource.query(demote);
    expect(await app.fate()).toEqual(FATES['is retried on another connection']());
  });

  test('it also leaves the pool when plain TypeORM finds that out', async () => {
    await app.dataSource.query(demote);
    await expect(app.dataSource.manager.save(Note, { id: 1 })).rejects.toThrow(/read.only/i);
    await app.dataSource.manager.save(Note, { id: 2 });
    expect(await app.direct.manager.find(Note)).toEqual([{ id: 2 }]);
  });

  test('a write in a read-only transaction is not retried, and costs no connection', async () => {
    const threads = [await app.thread()];
    const call = app.transactions.run({ readOnly: true, retry: 1 }, async (session) => {
      threads.push(await app.thread());
      await session.query('DELETE FROM note');
    });
    await expect(call).rejects.toThrow(/read.only/i);
    expect(threads).toEqual(Array(2).fill(await app.thread()));
  });

  describe.each(endings as [string, (app, id) => Promise<unknown>][])(
    'when the server ends the connection with %s',
    (code, end) => {
      const codesOf = (error) => (error ? [error.code, ...codesOf(error.cause)] : []);

      test.each([
        ['flush', (session) => session.persist(Note, { id: 2 })],
        ['query', (session) => session.count(Note)],
        ['savepoint', () => app.transactions.run({ propagation: 'nested' }, () => undefined)],
        ['commit', () => undefined],
      ])('the next %s fails with that cause, and the outcome is known', async (_, goOn) => {
        const call = app.transactions.run(async (session) => {
          await session.query('INSERT INTO note VALUES (1)');
          const lost = once(await app.dataSource.createQueryRunner().connect(), 'error');
          await end(app, await app.thread());
          await lost;
          await goOn(session);
        });
        const error = await errorOf(call);
        expect(codesOf(error.cause)).toContain(code);
        expect(error).not.toBeInstanceOf(UnknownOutcomeError);
        expect(await app.fate()).toMatchObject({ error: undefined, stored: [1] });
      });
    },
  );

  test('a timeout ends the wait for a server that is silent at the start', async () => {
    app.proxy.silence();
    await expect(app.transactions.run({ timeout: 100 }, () => undefined)).rejects.toThrow(
      TransactionTimeoutError,
    );
    app.proxy.cutAll();
  });
});
