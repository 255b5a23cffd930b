import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource, EntitySchema } from 'typeorm';
import { FlushError, TransactionManager, UnknownOutcomeError } from '../../src/framework';
import { errorOf, gate, range } from '../support/helpers';
import { createDatabase } from '../support/servers';
import { cuttingProxy } from './cutting-proxy';

const Note = new EntitySchema<any>({
  name: 'note',
  columns: { id: { type: Number, primary: true, generated: true }, text: { type: String } },
});

describe.each(['postgres', 'mariadb'] as const)('on %s', (type) => {
  let database, proxy, dataSource: DataSource, transactions: TransactionManager, log;

  beforeEach(async () => {
    database = await createDatabase(type);
    proxy = await cuttingProxy(new URL(database.url));
    dataSource = await new DataSource({
      type,
      url: proxy.url,
      entities: [Note],
      synchronize: true,
      poolSize: 2,
    }).initialize();
    transactions = new TransactionManager(dataSource, { acquireTimeout: 5000, onError: () => undefined });
    log = [];
  });

  afterEach(async () => {
    await transactions.close();
    await dataSource.destroy();
    proxy.close();
    await database.drop();
  });

  function failingCall(after = async () => undefined) {
    const call = transactions.run({ retry: 3 }, async (session) => {
      log.push('attempt');
      transactions.afterCommit(() => log.push('committed'));
      transactions.afterRollback(() => log.push('rolled back'));
      session.persist(Note, { text: 'cut' });
      await after();
    });
    return errorOf(call);
  }

  /** Counts the notes on both connections of the pool at once, which shows that it is whole. */
  function countOnWholePool() {
    const arrived = [gate(), gate()];
    return Promise.all(
      arrived.map((own) =>
        transactions.run(async (session) => {
          own.open();
          await Promise.all(arrived);
          return session.count(Note);
        }),
      ),
    );
  }

  test('a connection that is cut in the flush gives an error and a rollback, and no retry', async () => {
    proxy.cutAt('INSERT', { isDelivered: true });
    expect(await failingCall()).toBeInstanceOf(FlushError);
    expect([log, await countOnWholePool()]).toEqual([
      ['attempt', 'rolled back'],
      [0, 0],
    ]);
  });

  test('a connection that is cut between the flush and COMMIT gives an error, and nothing is stored', async () => {
    await failingCall(async () => {
      await transactions.session.flush();
      proxy.cutAll();
      await sleep(50);
    });
    expect([log.filter((word) => word !== 'rolled back'), await countOnWholePool()]).toEqual([
      ['attempt'],
      [0, 0],
    ]);
  });

  test.each([
    ['COMMIT', false, 0],
    ['the answer to COMMIT', true, 1],
  ])(
    'when %s is lost, the error says that the outcome is unknown, and there is no retry and no callback',
    async (_, isDelivered, stored) => {
      proxy.cutAt('COMMIT', { isDelivered });
      expect(await failingCall()).toMatchObject({
        constructor: UnknownOutcomeError,
        message: expect.stringMatching(/outcome is unknown/),
      });
      expect([log, await countOnWholePool()]).toEqual([['attempt'], [stored, stored]]);
    },
  );

  test('the pool survives more cuts than it has connections', async () => {
    for (const index of range(9)) {
      proxy.cutAt(['COMMIT', 'INSERT', type === 'postgres' ? 'BEGIN' : 'START'][index % 3], {
        isDelivered: false,
      });
      await failingCall();
    }
    expect(await countOnWholePool()).toEqual([0, 0]);
  });
});
