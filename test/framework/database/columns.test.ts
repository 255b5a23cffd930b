import { EntitySchema } from 'typeorm';
import { isPostgres } from '../../support/database';
import { range } from '../../support/helpers';
import { columnTypes, salted } from './column-types';
import { useSession } from '../session/entities';

const pick = (index, convert = (value) => value) =>
  Object.fromEntries(Object.entries(columnTypes()).map(([name, parts]) => [name, convert(parts[index])]));

const VALUES = { first: () => pick(1), second: () => pick(2), null: () => pick(1, () => null) };
const id = { type: Number, primary: true };

/** Those that PostgreSQL takes as one array for each column, in a large batch with a value to read back. */
const SCALARS = Object.entries(columnTypes()).flatMap(([name, [mapping]]: any) =>
  mapping.array || name === 'bytes' ? [] : name,
);

const db = useSession([
  new EntitySchema<any>({
    name: 'sample',
    columns: {
      id,
      stamp: { type: Number, default: 1 },
      ...pick(0, (mapping) => ({ ...mapping, nullable: true })),
    },
  }),
  new EntitySchema<any>({
    name: 'secret',
    columns: {
      id,
      text: { type: 'varchar', transformer: salted },
      state: { type: 'varchar', default: 'new' },
    },
  }),
]);

async function expectSameAsSaved(flushedIds) {
  const rows = await db.dataSource.query('SELECT * FROM sample ORDER BY id');
  expect(rows).toEqual([0, ...flushedIds].map((key) => ({ ...rows[0], id: key })));
  const loaded = await db.run((session) => session.find('sample'));
  expect(JSON.stringify(loaded.toSorted((a: any, b: any) => a.id - b.id))).toBe(
    JSON.stringify(await db.find('sample', { order: { id: 'ASC' } })),
  );
}

describe.each([
  ['alone', [1]],
  ['in a batch', range(12).map((index) => index + 1)],
  ['in a small batch', [1, 2, 3]],
  ['in a large one', range(40).map((index) => index + 1)],
])('a flush stores the same values as save(), %s,', (_, ids) => {
  test.each(Object.keys(VALUES))('when it inserts the %s values', async (name) => {
    await db.save('sample', { id: 0, ...VALUES[name]() });
    await db.run((session) => ids.map((key) => session.persist('sample', { id: key, ...VALUES[name]() })));
    await expectSameAsSaved(ids);
  });

  test.each([
    ['first', 'second'],
    ['second', 'null'],
    ['null', 'first'],
  ])('when it updates the %s values to the %s', async (from, to) => {
    await db.save(
      'sample',
      [0, ...ids].map((key) => ({ id: key, ...VALUES[from]() })),
    );
    await db.save('sample', { id: 0, ...VALUES[to]() });
    await db.run(async (session) => {
      for (const key of ids) Object.assign(await session.get('sample', key), VALUES[to]());
    });
    await expectSameAsSaved(ids);
  });
});

test.each(Object.keys(VALUES))(
  'the %s values are inserted once, and assigning equal ones writes nothing',
  async (name) => {
    // An interval is read as an object and written as text, so the two forms cannot be compared.
    const values = () => ({ ...VALUES[name](), span: undefined });
    const writes = await db.writes(async (session) => {
      const created = session.persist('sample', { id: 1, ...VALUES[name]() });
      await session.flush();
      Object.assign(created, values());
      await session.flush();
      session.clear();
      const loaded = await session.get('sample', 1);
      await session.flush();
      Object.assign(loaded, values());
    });
    expect(writes).toEqual(['insert sample']);
  },
);

test('a transformer with a random salt and a default cause no UPDATE, but a real change does', async () => {
  const writes = await db.writes(async (session) => {
    const created = session.persist('secret', { id: 1, text: 'a' });
    await session.flush();
    expect(created.state).toBe('new');
    session.clear();
    const loaded = Object.assign(await session.get('secret', 1), { text: 'a', state: 'new' });
    await session.flush();
    loaded.text = 'b';
  });
  expect([writes, await db.column('secret', 'text')]).toEqual([
    ['insert secret', 'update secret text'],
    ['b'],
  ]);
});

test.each([
  ['JSON with its keys in another order', (row) => (row.simple = { b: { c: [1, null] }, a: 1 }), []],
  ['a nested JSON value', (row) => row.simple.b.c.push(2), ['simple']],
  ['JSON with a member that JSON leaves out', (row) => (row.simple.more = undefined), []],
  ['JSON with a member less', (row) => delete row.simple.b, ['simple']],
  ['JSON with a member more', (row) => (row.simple.b.d = null), ['simple']],
  ['JSON with an object in place of an array', (row) => (row.simple.b.c = { ...row.simple.b.c }), ['simple']],
  ['JSON with a Date in it', (row) => (row.simple.b = Object.assign(new Date(0), row.simple.b)), ['simple']],
  ['a Date', (row) => row.instant.setUTCFullYear(2001), ['instant']],
  ['one byte of a Buffer', (row) => (row.bytes[1] = 1), ['bytes']],
  ['an array', (row) => row.list.pop(), ['list']],
])('%s is compared by its content', async (_, change, columns) => {
  await db.save('sample', { id: 1, ...VALUES.first() });
  const writes = await db.writes(async (session) => {
    change(await session.get('sample', 1));
    await session.flush();
  });
  expect(writes).toEqual(columns.map((column) => `update sample ${column}`));
});

test('a large batch of scalar values is stored as save() stores it', async () => {
  const ids = range(40).map((index) => index + 1);
  const scalars = (name) =>
    Object.fromEntries(Object.entries(VALUES[name]()).filter(([column]) => SCALARS.includes(column)));
  await db.save('sample', { id: 0, ...scalars('first') });
  await db.run((session) => ids.map((key) => session.persist('sample', { id: key, ...scalars('first') })));
  await expectSameAsSaved(ids);

  for (const name of ['second', 'null']) {
    await db.save('sample', { id: 0, ...scalars(name) });
    const trace = await db.trace(async (session) => {
      for (const key of ids) Object.assign(await session.get('sample', key), scalars(name));
    });
    expect(trace.statements.at(-1).sql.includes('unnest')).toBe(isPostgres);
    await expectSameAsSaved(ids);
  }
});

test('wide rows are split under the parameter limit', async () => {
  await db.run((session) =>
    range(4000).map((key) => session.persist('sample', { id: key, ...VALUES.first() })),
  );
  await db.run(async (session) =>
    (await session.find('sample')).map((row) => Object.assign(row, VALUES.second())),
  );
  expect(await db.dataSource.manager.countBy('sample', { count: -7 })).toBe(4000);
});
