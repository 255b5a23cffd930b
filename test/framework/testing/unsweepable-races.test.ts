import { DataSource } from 'typeorm';
import { ConfigurationError, TransactionManager } from '../../../src/framework';
import { withoutDatabase, withRollback } from '../../../src/framework/testing';
import { isMariadb, isSqlite, testIf } from '../../support/database';
import { errorOf, fail, Failure, gate } from '../../support/helpers';
import { Account } from '../transaction/entities';
import { useRaces } from './races';

const { db, query, balanceOf, add, sweep, careless } = useRaces();
const onServers = testIf(!isSqlite);

describe('what cannot be swept is an error, and leaves nothing open', () => {
  const bob = () => add(2, 1);

  afterEach(async () => {
    expect(db.dataSource.subscribers).toEqual([]);
    await db.run({ timeout: 5000 }, () => query('UPDATE account SET balance = 0'));
  });

  test.each([
    ['a transaction', () => db.run(() => add(1, 1).then(gate))],
    ['afterCommit', () => db.run(() => db.transactions.afterCommit(gate))],
    [
      "TypeORM's transaction",
      () => db.dataSource.transaction((manager) => manager.delete(Account, 1).then(gate)),
    ],
  ])('an actor that hangs in %s', async (_, ann) => {
    await expect(sweep({ ann, bob }, { timeout: 500 })).rejects.toThrow(/ann hangs.*raise `timeout`/);
    expect(await db.balances()).toEqual([100, 100]);
  });

  test('an actor that leaves a transaction open', async () => {
    const ann = async () => {
      const runner = db.dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.query('DELETE FROM account WHERE id = 1');
    };
    await expect(sweep({ ann, bob }, { timeout: 500 })).rejects.toThrow(
      /ann (hangs|left a transaction open)/,
    );
    expect(await balanceOf(1)).toBe(100);
  });

  onServers('an actor that waits for its own lock', async () => {
    const ann = () =>
      db.run(() => add(1, 1).then(() => db.run({ propagation: 'requires-new' }, () => add(1, 1))));
    await expect(sweep({ ann, bob }, { timeout: 700 })).rejects.toThrow(/ann hangs. Its UPDATE/);
  });

  test('work that does not repeat itself', async () => {
    let runs = 0;
    await expect(sweep(careless, { observe: () => runs++ })).rejects.toThrow(/does not repeat itself/);
    const ann = async () => {
      await (runs++ % 2 ? balanceOf(1) : add(1, 0));
      await balanceOf(2);
    };
    await expect(sweep({ ann, bob })).rejects.toThrow(/does not repeat itself/);
    runs = 0;
    const late = async () => {
      await (runs++ === 3 ? add(1, 0) : balanceOf(1));
      await balanceOf(2);
    };
    await expect(sweep({ late, bob }, { check() {} })).rejects.toThrow(
      /does not repeat itself.*after the steps/s,
    );
  });

  onServers('a pool that is too small', async () => {
    const dataSource = await new DataSource({
      ...db.dataSource.options,
      synchronize: false,
      poolSize: 3,
    } as never).initialize();
    const small = new TransactionManager(dataSource);
    const twice = () => small.run(() => small.run({ propagation: 'requires-new' }, () => undefined));
    try {
      await expect(sweep({ bob, twice, again: twice }, {}, small)).rejects.toThrow(
        /pool is too small.*3 of the 4/,
      );
      await expect(sweep({ twice, again: twice }, { timeout: 700 }, small)).rejects.toThrow(
        /pool is too small.*got no connection/,
      );
    } finally {
      await small.close();
      await dataSource.destroy();
    }
  });

  testIf(isMariadb)('a user who may not see the locks', async () => {
    const url = new URL((db.dataSource.options as any).url);
    const name = url.pathname.slice(1);
    await query(`CREATE USER ${name}`);
    const dataSource = new DataSource({
      type: db.dataSource.options.type,
      url: Object.assign(url, { username: name, password: '' }).href,
    } as never);
    try {
      await query(`GRANT ALL ON ${name}.* TO ${name}`);
      const limited = new TransactionManager(await dataSource.initialize());
      await expect(sweep(careless, {}, limited).finally(() => limited.close())).rejects.toThrow(
        /may not see who waits.*GRANT/,
      );
    } finally {
      if (dataSource.isInitialized) await dataSource.destroy();
      await query(`DROP USER ${name}`);
    }
  });

  test('actors that never meet', async () => {
    await expect(sweep({ ann() {}, bob })).rejects.toThrow(/ann sent no statement/);
    const refused = () => balanceOf(1).then(fail);
    expect((await errorOf(sweep({ ann: refused, bob: refused }))).cause).toBeInstanceOf(Failure);
    const request = gate();
    const handled = request.then(() => add(1, 1));
    const ann = () => balanceOf(1).then(() => (request.open(), handled));
    await expect(sweep({ ann, bob })).rejects.toThrow(/It came from none of the actors/);
    await handled;
  });

  onServers('a query runner that cannot be held', async () => {
    const older = db.dataSource.createQueryRunner();
    const swept = sweep({ ann: () => older.query('SELECT 1'), bob }).finally(() => older.release());
    await expect(swept).rejects.toThrow(/older than the sweep/);
  });

  test('no real transactions, bad options, or a failing onStep', async () => {
    await expect(withRollback(db.transactions, () => sweep(careless))).rejects.toThrow(/inside withRollback/);
    const fake = withoutDatabase();
    await expect(sweep(careless, {}, fake)).rejects.toThrow(/withoutDatabase/);
    await fake.close();
    const shared = [];
    await expect(sweep(careless, { observe: () => shared })).rejects.toThrow(/one object twice/);
    for (const options of [
      { actors: { bob } },
      { preemption: 1 },
      { preemptions: -1 },
      { schedule: 'A1' },
      { setUp: undefined },
    ])
      await expect(sweep(careless, options)).rejects.toThrow(ConfigurationError);
    await expect(sweep(careless, { observe() {} })).rejects.toThrow(/observe returned nothing/);
    const onStep = ({ schedule }) => schedule === 'aa' && fail();
    await expect(sweep({ ann: () => db.run(() => add(1, 1)).then(bob), bob }, { onStep })).rejects.toThrow(
      Failure,
    );
  });
});
