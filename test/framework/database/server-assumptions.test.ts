import { DataSource, EntitySchema, In } from 'typeorm';
import {
  FlushError,
  OptimisticLockError,
  TransactionManager,
  UnsupportedMappingError,
} from '../../../src/framework';
import {
  isMariadb,
  isPostgres,
  isRealMysql,
  isSqlite,
  setUp,
  testIf,
  useDatabase,
} from '../../support/database';
import { errorOf, range } from '../../support/helpers';

const entity = (name, columns, relations = {}) => new EntitySchema<any>({ name, columns, relations });
const key = { type: Number, primary: true };
const version = { type: Number, version: true };

const Team = entity('team', {
  id: { ...key, generated: true },
  name: { type: String },
  region: { type: Number },
});
const Player = entity(
  'player',
  { name: { type: String, primary: true } },
  { team: { type: 'many-to-one', target: 'team' } },
);
const Badge = entity('badge', { id: { ...key, generated: true }, serial: { type: Number, nullable: true } });
const Shelf = entity('shelf', { id: key, stock: { type: Number }, version });
const Bin = entity('bin', { id: key, stock: { type: Number, default: 0 } });
const Slot = entity('slot', { aisle: key, id: key, stock: { type: Number }, version });

const Token = entity('token', {
  id: { type: 'uuid', primary: true, generated: 'uuid' },
  uses: { type: Number, default: 3 },
});
const Rack = entity(
  'rack',
  { id: key },
  { bins: { type: 'many-to-many', target: 'bin', joinTable: { name: 'link' } } },
);

const db = useDatabase([Team, Player, Badge, Token, Shelf, Bin, Slot, Rack]);
const query = (sql) => db.dataSource.query(sql);
const hasNoReturning = setUp === 'mysql';

const undoings = [];
afterEach(async () => {
  for (const undo of undoings.splice(0).reverse()) await (typeof undo === 'string' ? query(undo) : undo());
});

/** The same database through a data source with one connection, on which these statements have run. */
async function another(settings: string[], options = {}) {
  const dataSource = new DataSource({
    ...db.dataSource.options,
    synchronize: false,
    poolSize: 1,
    ...options,
  } as never);
  await dataSource.initialize();
  for (const sql of settings) await dataSource.query(sql);
  const transactions = new TransactionManager(dataSource);
  undoings.push(() => transactions.close().then(() => dataSource.destroy()));
  return { dataSource, transactions };
}

/** A trigger that runs `body` before each row's INSERT, UPDATE or DELETE. */
async function before(verb, table, body) {
  const head = `CREATE TRIGGER meddle BEFORE ${verb} ON ${table} FOR EACH ROW`;
  if (isPostgres)
    await query(`CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN ${body}; END$$`);
  await query(isPostgres ? `${head} EXECUTE FUNCTION meddle()` : `${head} BEGIN ${body}; END`);
  undoings.push(isPostgres ? 'DROP FUNCTION meddle CASCADE' : 'DROP TRIGGER meddle');
}

describe('the ids of new rows', () => {
  async function expectOwnIds(transactions = db.transactions, names = ['a', 'b', 'c']) {
    const teams = await transactions.run(async (session) =>
      names.map((name, index) => {
        const team = session.persist(Team, { name, region: index + 1 });
        session.persist(Player, { name, team });
        return team;
      }),
    );
    const players = await db.find(Player, {
      where: { name: In(names) },
      relations: { team: true },
      order: { name: 'ASC' },
    });
    expect(players.map(({ team }) => team)).toEqual(teams);
    expect(await db.find(Team, { where: { name: In(names) } })).toHaveLength(names.length);
  }

  testIf(isMariadb).each([
    ['every id', 'SET NEW.id = NEW.region * 100'],
    ['ids that count down', 'SET NEW.id = 301 - NEW.region'],
    ['only the id of a row in the middle', 'IF NEW.region = 2 THEN SET NEW.id = 200; END IF'],
    ['only the first id', 'IF NEW.region = 1 THEN SET NEW.id = 200; END IF'],
  ])('are their own when a trigger assigns %s', async (_, body) => {
    // These rows would let a wrong id pass the foreign key.
    await query("INSERT INTO team (id, name, region) VALUES (301, 'old', 3), (302, 'older', 3)");
    await before('INSERT', 'team', body);
    await expectOwnIds();
  });

  testIf(isMariadb)('are their own when the step of the counter changes on an open connection', async () => {
    const { dataSource, transactions } = await another(['SET auto_increment_increment = 3']);
    await expectOwnIds(transactions);
    await dataSource.query('SET auto_increment_increment = 2');
    await expectOwnIds(transactions, ['d', 'e', 'f']);
  });

  testIf(!isSqlite)('are not UUIDs that a trigger has replaced', async () => {
    await before(
      'INSERT',
      'token',
      isPostgres ? 'NEW.id = gen_random_uuid(); RETURN NEW' : 'SET NEW.id = UUID()',
    );
    await expect(db.run((session) => session.persist(Token, {}))).rejects.toThrow(/under another key/);
    expect(await db.find(Token)).toEqual([]);
  });

  testIf(hasNoReturning)('are not taken from a counter on another column', async () => {
    await query(
      'ALTER TABLE badge MODIFY id int NOT NULL DEFAULT 77, MODIFY serial int NOT NULL AUTO_INCREMENT UNIQUE',
    );
    const error = await errorOf(db.run((session) => session.persist(Badge, {})));
    expect(error).toMatchObject({
      constructor: UnsupportedMappingError,
      message: expect.stringMatching(/counts serial/),
    });
    expect(await db.find(Badge)).toEqual([]);
  });
});

describe('a row that the database does not write', () => {
  const skipSecond = (row) =>
    isPostgres
      ? `IF ${row}.id = 2 THEN RETURN NULL; END IF; RETURN ${row}`
      : `SELECT RAISE(IGNORE) WHERE ${row}.id = 2`;

  testIf(!isMariadb).each([[[2]], [[1, 2, 3]]])('fails the insert of %j', async (ids) => {
    await before('INSERT', 'shelf', skipSecond('NEW'));
    const call = db.run(async (session) => ids.map((id) => session.persist(Shelf, { id, stock: 1 })));
    await expect(call).rejects.toThrow(/the database stored \d of \d new rows of shelf/);
    expect(await db.find(Shelf)).toEqual([]);
  });

  testIf(!isMariadb).each([[[2]], [[1, 2, 3]]])('fails the removal of the unversioned %j', async (ids) => {
    await db.save(Bin, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    await before('DELETE', 'bin', skipSecond('OLD'));
    const call = db.run(async (session) => {
      for (const bin of await session.find(Bin, { where: { id: In(ids) } })) session.remove(bin);
    });
    expect(await errorOf(call)).toMatchObject({
      constructor: FlushError,
      message: expect.stringMatching(/kept bin #2/),
    });
    expect(await db.column(Bin, 'id')).toEqual([1, 2, 3]);
  });

  testIf(isPostgres)('fails a removal that a row-level security policy prevents', async () => {
    await db.save(Bin, { id: 1 });
    const call = db.run(async (session) => {
      // All of this is rolled back with the transaction. The role is one that every server has.
      await session.query(`GRANT ALL ON bin TO pg_monitor; ALTER TABLE bin ENABLE ROW LEVEL SECURITY;
        CREATE POLICY read_only ON bin FOR SELECT USING (true); SET LOCAL ROLE pg_monitor`);
      session.remove(await session.get(Bin, 1));
    });
    await expect(call).rejects.toThrow(/row-level security policy/);
  });

  testIf(!isSqlite)('is no error if it was to be deleted, has no version, and is gone', async () => {
    await db.save(Bin, [{ id: 1 }, { id: 2 }]);
    const { transactions } = await another(
      isMariadb && !isRealMysql ? ['SET innodb_snapshot_isolation = OFF'] : [],
    );
    await transactions.run(async (session) => {
      const bins = await session.find(Bin);
      await query('DELETE FROM bin WHERE id = 2');
      for (const bin of bins) session.remove(bin);
    });
    expect(await db.find(Bin)).toEqual([]);
  });
});

const WRITES = {
  update: (session, row) => (row.stock += row.id),
  delete: (session, row) => session.remove(row),
};
const eachWrite = (cases) => cases.flatMap((each) => Object.keys(WRITES).map((verb) => [verb, each]));

testIf(isMariadb).each([[[1]], [[1, 2]]])(
  'without FOUND_ROWS, an update of %j that changes nothing is no conflict, and one of a deleted row is',
  async (ids) => {
    await db.save(Bin, [{ id: 1 }, { id: 2 }]);
    const { transactions } = await another([], { flags: ['-FOUND_ROWS'] });
    const editAfter = (rival, stock) =>
      transactions.run({ isolation: 'READ COMMITTED' }, async (session) => {
        const bins = await session.find(Bin, { where: { id: In(ids) } });
        await query(rival);
        for (const bin of bins) bin.stock = stock;
      });
    await editAfter('UPDATE bin SET stock = 5', 5);
    await expect(editAfter('DELETE FROM bin WHERE id = 1', 6)).rejects.toMatchObject({
      constructor: OptimisticLockError,
      id: 1,
    });
  },
);

testIf(isMariadb).each(eachWrite(['shelf', 'bin', 'slot']))(
  'a batch %s of most rows of %s locks no other row',
  async (verb, table) => {
    await db.dataSource.manager.insert(
      table,
      range(21).map((id) => ({ aisle: 1, id: id + 1, stock: 10 })),
    );
    await query(`ANALYZE TABLE ${table}`);
    const rival = (await another(['SET innodb_lock_wait_timeout = 1'])).dataSource;
    await db.run({ isolation: 'REPEATABLE READ' }, async (session) => {
      for (const row of await session.find<any>(table)) if (row.id < 21) WRITES[verb](session, row);
      await session.flush();
      const where = table === 'slot' ? 'aisle = 1 AND id = 21' : 'id = 21';
      expect(await rival.query(`UPDATE ${table} SET stock = 0 WHERE ${where}`)).toMatchObject({
        affectedRows: 1,
      });
    });
  },
);

testIf(isMariadb)('the removal of most links of a many-to-many relation locks no other link', async () => {
  await db.save(Rack, {
    id: 1,
    bins: await db.save(
      Bin,
      range(21).map((id) => ({ id: id + 1 })),
    ),
  });
  await query('ANALYZE TABLE link');
  const rival = (await another(['SET innodb_lock_wait_timeout = 1'])).dataSource;
  await db.run({ isolation: 'REPEATABLE READ' }, async (session) => {
    const [rack] = await session.find(Rack, { relations: { bins: true } });
    rack.bins = rack.bins.filter(({ id }) => id === 11);
    await session.flush();
    expect(await rival.query('DELETE FROM link WHERE rackId = 1 AND binId = 11')).toMatchObject({
      affectedRows: 1,
    });
  });
  expect(await query('SELECT * FROM link')).toEqual([]);
});

testIf(isMariadb && !isRealMysql).each(eachWrite([[2], [1, 2, 3]]))(
  'under innodb_snapshot_isolation, the %s of %j names the stale row in an OptimisticLockError',
  async (verb, ids) => {
    await db.save(
      Shelf,
      [1, 2, 3].map((id) => ({ id, stock: 10 })),
    );
    const { transactions } = await another(['SET innodb_snapshot_isolation = ON']);
    const call = transactions.run(async (session) => {
      const shelves = await session.find(Shelf, { where: { id: In(ids) } });
      await query('UPDATE shelf SET stock = 11, version = version + 1 WHERE id = 2');
      for (const shelf of shelves) WRITES[verb](session, shelf);
    });
    expect(await errorOf(call)).toMatchObject({
      constructor: OptimisticLockError,
      entity: 'shelf',
      id: 2,
      cause: { errno: 1020 },
    });
    expect(await db.column(Shelf, 'stock')).toEqual([10, 10, 11]);
  },
);
