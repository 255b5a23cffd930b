import fc from 'fast-check';
import { EntitySchema } from 'typeorm';
import { UnsupportedMappingError } from '../../../src/framework';
import { isMariadb, isPostgres, isSqlite, testIf } from '../../support/database';
import { errorOf, fail } from '../../support/helpers';
import { useSession } from '../session/entities';
import { KINDS, text, TEXTS } from './key-kinds';

/** A key for each database, with a spelling to store it under and another that names the same row. */
const [CODE, STORED, OTHER] = isPostgres
  ? [{ type: 'char', length: 6 }, 'OSL', 'OSL ']
  : [text(isSqlite ? 'NOCASE' : undefined), 'Osl', 'OSL'];
const FINE = isPostgres ? { type: 'timestamp' } : { type: 'datetime', ...(isMariadb && { precision: 6 }) };

const schema = (name, columns, relations = {}) => new EntitySchema<any>({ name, columns, relations });
const id = { type: Number, primary: true };
const count = { type: Number, default: 0 };

const db = useSession([
  ...Object.entries(KINDS).map(([name, [key]]) =>
    schema(`by_${name}`, { id: { ...key, primary: true }, count }),
  ),
  schema(
    'depot',
    { region: id, code: { ...CODE, primary: true }, count },
    { crates: { type: 'one-to-many', target: 'crate', inverseSide: 'depot' } },
  ),
  schema(
    'crate',
    { id },
    {
      depot: { type: 'many-to-one', target: 'depot', inverseSide: 'crates', onDelete: 'CASCADE' },
      stops: { type: 'many-to-many', target: 'depot', joinTable: true },
    },
  ),
  schema(
    'reading',
    { gauge: id, taken: { ...FINE, primary: true }, count },
    { notes: { type: 'one-to-many', target: 'note', inverseSide: 'reading' } },
  ),
  schema('note', { id }, { reading: { type: 'many-to-one', target: 'reading', inverseSide: 'notes' } }),
  schema(
    'port',
    { id, code: { ...CODE, unique: true } },
    { ships: { type: 'one-to-many', target: 'ship', inverseSide: 'port' } },
  ),
  schema(
    'ship',
    { id },
    {
      port: {
        type: 'many-to-one',
        target: 'port',
        inverseSide: 'ships',
        joinColumn: { referencedColumnName: 'code' },
      },
      depot: { type: 'many-to-one', target: 'depot', cascade: true },
    },
  ),
  schema(
    'ramp',
    { region: id, code: { ...CODE, primary: true }, count },
    {
      depot: {
        type: 'many-to-one',
        target: 'depot',
        joinColumn: [
          { name: 'region', referencedColumnName: 'region' },
          { name: 'code', referencedColumnName: 'code' },
        ],
      },
    },
  ),
  schema('tick', {
    taken: { ...FINE, primary: true, transformer: { to: (time) => new Date(time), from: Number } },
  }),
  ...(isSqlite
    ? [
        schema('word', { id: { ...text('NOCASE'), primary: true } }),
        schema(
          'variant',
          { id: { ...text(), primary: true } },
          { word: { type: 'many-to-one', target: 'word', joinColumn: { name: 'id' } } },
        ),
      ]
    : []),
]);

beforeAll(async () => {
  const migration = Object.entries(KINDS).flatMap(([name, [, , type]]) =>
    type ? `ALTER TABLE by_${name} ${isPostgres ? 'ALTER id TYPE' : 'MODIFY id'} ${type}` : [],
  );
  const icu = (name, level) =>
    `CREATE COLLATION ${name} (provider = icu, locale = 'und-u-ks-level${level}', deterministic = false)`;
  if (isPostgres) migration.unshift('CREATE EXTENSION citext', icu('caseless', 2), icu('accentless', 1));
  for (const sql of migration) await db.dataSource.query(sql);
});

/** The database's own verdict: for each value, the position of the first that is the same key. */
async function firstOfEach(entity, values) {
  const firsts = [];
  const owners = new Map();
  for (const [index, id] of values.entries()) {
    const insert = db.dataSource.createQueryBuilder().insert().into(entity).values({ id, count: index });
    await insert.orUpdate(['count'], ['id']).updateEntity(false).execute();
    const row = JSON.stringify((await db.find(entity, { where: { count: index } }))[0].id);
    if (!owners.has(row)) owners.set(row, index);
    firsts.push(owners.get(row));
  }
  return firsts;
}

/** Gets each value's object or else persists it, and gives the position of the value that made the object. */
async function countAll(session, entity, values) {
  const objects = [];
  for (const id of values)
    objects.push((await session.get(entity, id)) ?? session.persist(entity, { id, count: 0 }));
  return { objects, firsts: objects.map((object) => objects.indexOf(object)) };
}

test.each(Object.keys(KINDS))(
  'values of a %s key are one object just where they are one row',
  async (name) => {
    const [entity, values] = [`by_${name}`, KINDS[name][1]];
    const expected = await firstOfEach(entity, values);
    const rows = await db.column(entity, 'id');
    await db.dataSource.query(`DELETE FROM ${entity}`);

    await db.run(async (session) => {
      const { objects, firsts } = await countAll(session, entity, values);
      expect(firsts).toEqual(expected);
      const found = await session.find(entity);
      expect(found.map((object) => objects.includes(object))).toEqual(rows.map(() => true));
      for (const object of objects) object.count++;
      await session.flush();
      await session.refresh(objects.at(-1));
    });
    expect(await db.column(entity, 'id')).toEqual(rows);
    expect((await db.column(entity, 'count')).reduce((sum, each) => sum + each)).toBe(values.length);

    await db.run(async (session) => {
      const { objects, firsts } = await countAll(session, entity, values);
      expect(firsts).toEqual(expected);
      for (const object of objects) session.remove(object);
    });
    expect(await db.find(entity)).toEqual([]);
  },
);

test.each(Object.keys(KINDS).filter((name) => KINDS[name][1] === TEXTS))(
  'random texts that a %s key keeps apart are never one object',
  async (name) => {
    const unit = fc.constantFrom(...'aAáåcChHsßıİIиЙ \u0301\u0306\u030a\u00a0\u200d😀😁');
    const texts = fc.sample(fc.string({ unit, maxLength: 3 }), { seed: 11, numRuns: 300 });
    const entity = `by_${name}`;
    const values = texts.map((id) => ({ id }));
    await db.dataSource
      .createQueryBuilder()
      .insert()
      .into(entity)
      .values(values)
      .orIgnore()
      .updateEntity(false)
      .execute();
    const found = await db.run((session) => session.find(entity));
    expect(found.length).toBe(await db.dataSource.manager.count(entity));
  },
);

describe('a reference in another spelling', () => {
  const other = () => ({ region: 1, code: OTHER });

  test('waits for its new row, and makes one junction row', async () => {
    await db.run((session) => {
      const stops = [other()];
      session.persist('crate', { id: 1, depot: other(), stops });
      session.persist('depot', { region: 1, code: STORED });
    });
    const writes = await db.writes(async (session) => {
      const crate = await session.get<any>('crate', 1, { relations: { stops: true } });
      expect(await session.load(crate, 'depot')).toBe(crate.stops[0]);
      crate.stops = [other()];
    });
    expect(writes).toEqual([]);
  });

  test('is merged into the managed object, and is no contradiction under a cascade', async () => {
    await db.dataSource.manager.insert('depot', { region: 1, code: STORED });
    const writes = await db.writes(async (session) => {
      const depot = await session.merge('depot', { ...other(), count: 5 });
      expect(await session.find('depot')).toEqual([depot]);
      session.persist('ship', { id: 1, depot: other() });
    });
    expect(writes).toEqual(['update depot count', 'insert ship']);
  });

  test('is no change of the key that it is part of, once its row is loaded', async () => {
    await db.dataSource.manager.insert('depot', { region: 1, code: STORED });
    await db.run(async (session) => {
      const ramp = session.persist<any>('ramp', { depot: other() });
      await session.flush();
      await session.find('depot');
      ramp.count++;
    });
    expect(await db.column('ramp', 'count')).toEqual([1]);
  });

  test('leads to its row through a referenced column', async () => {
    await db.run((session) => {
      session.persist('ship', { id: 1, port: { code: OTHER } });
      session.persist('port', { id: 1, code: STORED });
    });
    const writes = await db.writes(async (session) => {
      const ship = await session.get<any>('ship', 1);
      const port: any = await session.load(ship, 'port');
      expect([port.id, await session.load(port, 'ships')]).toEqual([1, [ship]]);
      await session.flush();
      port.ships.pop();
    });
    expect(writes).toEqual(['update ship port']);
  });

  test('is a member of its owner, and follows ON DELETE CASCADE', async () => {
    await db.dataSource.manager.insert('depot', { region: 1, code: STORED });
    await db.dataSource.manager.insert(
      'crate',
      [1, 2].map((key) => ({ id: key, depot: other() })),
    );
    await db.run(async (session) => {
      const depot = await session.get<any>('depot', other());
      await session.load(depot, 'crates');
      const [kept] = depot.crates;
      depot.crates.pop();
      await session.flush();
      session.remove(depot);
      await session.flush();
      expect(session.contains(kept)).toBe(false);
    });
    expect(await db.find('crate', { relations: { depot: true } })).toMatchObject([{ depot: null }]);
  });
});

testIf(isSqlite)(
  "a key that is stricter than the one it refers to keeps its rows' objects apart",
  async () => {
    await db.dataSource.query("INSERT INTO word VALUES ('Fern')");
    await db.dataSource.query("INSERT INTO variant VALUES ('Fern'), ('fern')");
    expect(await db.run((session) => session.find('variant'))).toHaveLength(2);
  },
);

describe('timestamps that one Date stands for', () => {
  const TAKEN = (isSqlite ? ['', '.000'] : ['.123456', '.123']).map(
    (fraction) => `2021-03-04 05:06:07${fraction}`,
  );
  const inOrder = { order: { count: 'ASC' } } as const;
  const counts = async () =>
    (await db.dataSource.query('SELECT count FROM reading ORDER BY 1')).map((row) => row.count);

  beforeEach(() =>
    db.dataSource.query(
      `INSERT INTO reading (gauge, taken, count) VALUES (1, '${TAKEN[0]}', 1), (1, '${TAKEN[1]}', 2)`,
    ),
  );

  test('are two objects, which look as find() gives them, and each is written to its own row', async () => {
    // TypeORM takes the two rows for one when a query returns both.
    const expected = (
      await Promise.all([1, 2].map((count) => db.find('reading', { where: { count } })))
    ).flat();
    await db.run(async (session) => {
      const [first, second] = await session.find<any>('reading', inOrder);
      expect([first, second]).toEqual(expected);
      await errorOf(db.run({ propagation: 'nested' }, () => (first.taken.setTime(0), fail())));
      expect(await session.get('reading', { gauge: 1, taken: first.taken })).toBe(first);
      first.count += 10;
      second.count += 20;
    });
    expect(await counts()).toEqual([11, 22]);
    await db.run(async (session) =>
      session.remove(await session.findOne('reading', { where: { count: 11 } })),
    );
    expect(await counts()).toEqual([22]);
  });

  test('are told apart by links, reloads and pages', async () => {
    await db.run(async (session) => {
      const [first, second] = await session.find<any>('reading', inOrder);
      const note = session.persist<any>('note', { id: 1, reading: second });
      await session.flush();
      note.reading = first;
    });
    await db.run(async (session) => {
      const note = await session.get<any>('note', 1);
      const first: any = await session.load(note, 'reading');
      await session.refresh(first);
      expect([first.count, await session.load(first, 'notes')]).toEqual([1, [note]]);
      const [page] = await session.find<any>('reading', { relations: { notes: true }, take: 1, ...inOrder });
      expect(page).toBe(first);
    });
  });

  test('are refused by name where a transformer loses the rest', async () => {
    await db.dataSource.query(`INSERT INTO tick VALUES ('${TAKEN[0]}')`);
    const error = await errorOf(db.run((session) => session.find('tick')));
    expect(error).toBeInstanceOf(UnsupportedMappingError);
    expect(error.message).toMatch(/tick: taken holds the key '2021-03-04 05:06:07/);
  });
});
