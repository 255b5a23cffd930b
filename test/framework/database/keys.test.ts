import { EntitySchema } from 'typeorm';
import { isMariadb, isPostgres, testIf } from '../../support/database';
import { range } from '../../support/helpers';
import { useSession } from '../session/entities';

const binary = isPostgres
  ? { type: 'bytea' }
  : isMariadb
    ? { type: 'varbinary', length: 16 }
    : { type: 'blob' };
const UUID = '3f2b8c1e-9d4a-4e6f-8a7b-0c1d2e3f4a5b';

/** For each kind of key: its columns, then two rows' keys, each in all the spellings that name it. */
const KINDS = {
  small: [{ id: { type: 'bigint' } }, [{ id: 5 }, { id: '5' }, { id: 5n }], [{ id: 6 }]],
  big: [
    { id: { type: 'bigint' } },
    [{ id: '9007199254740993' }, { id: 9007199254740993n }],
    [{ id: '9007199254740992' }],
  ],
  uuid: [{ id: { type: 'uuid', generated: 'uuid' } }, [{ id: UUID }, { id: UUID.toUpperCase() }], [{}]],
  bytes: [
    { id: binary },
    [{ id: Buffer.from([1, 255]) }, { id: Buffer.from([1, 255]) }],
    [{ id: Buffer.from([1, 254]) }],
  ],
  composite: [
    { a: { type: 'varchar' }, b: { type: 'varchar' } },
    [
      { a: 'x,', b: 'y' },
      { b: 'y', a: 'x,' },
    ],
    [{ a: 'x', b: ',y' }],
  ],
} as const;

const schema = (name, columns, relations = {}) =>
  new EntitySchema<any>({ name, tableName: name, columns, relations });
const label = { type: 'varchar' };
const increment = { type: Number, primary: true, generated: true };

const db = useSession(
  [
    ...Object.entries(KINDS).flatMap(([name, [key]]) => [
      schema(name, {
        ...Object.fromEntries(
          Object.entries(key).map(([part, column]) => [part, { ...column, primary: true }]),
        ),
        label,
      }),
      schema(`${name}_child`, { id: increment }, { parent: { type: 'many-to-one', target: name } }),
    ]),
    schema(
      'counted',
      { id: { ...increment, type: isPostgres || isMariadb ? 'bigint' : Number }, label },
      { marks: { type: 'many-to-many', target: 'small', joinTable: true } },
    ),
  ],
  { poolSize: 1, installExtensions: false, uuidExtension: 'pgcrypto' },
);

describe.each(Object.entries(KINDS))('a %s key', (name, [, spellings, [neighbour]]) => {
  beforeEach(() =>
    db.run((session) => {
      session.persist(`${name}_child`, { parent: session.persist(name, { ...spellings[0], label: 'one' }) });
      session.persist(name, { ...neighbour, label: 'two' });
    }),
  );

  test('gives one object for each row, in every spelling and by every way', () =>
    db.run(async (session) => {
      const [child] = await session.find<any>(`${name}_child`, { relations: { parent: true } });
      const all = await session.find<any>(name, { order: { label: 'ASC' } });
      expect(all.map((row) => row.label)).toEqual(['one', 'two']);
      expect(child.parent).toBe(all[0]);
      for (const spelling of spellings) expect(await session.get(name, spelling)).toBe(all[0]);
      expect(session.pendingChanges()).toEqual([]);
    }));

  test('picks the right rows to load, to update together and to delete', async () => {
    await db.run(async (session) => {
      expect(await session.get(name, spellings[0])).toMatchObject({ label: 'one' });
      for (const row of await session.find<any>(name)) row.label += '!';
    });
    await db.run(async (session) =>
      session.remove(await session.findOne<any>(name, { where: { label: 'two!' } })),
    );
    expect(await db.column(name, 'label')).toEqual(['one!']);
  });
});

async function expectOwnIds(count) {
  const objects = await db.run((session) => {
    const marks = range(2).map((id) => session.persist('small', { id, label: String(id) }));
    return range(count).map((index) =>
      session.persist<any>('counted', { label: String(index), marks: [marks[index % 2]] }),
    );
  });
  const rows = await db.find('counted', { relations: { marks: true } });
  const labels = new Map(
    rows.map(({ id, label, marks }) => [id, `${label} ${marks.map((mark) => mark.label)}`]),
  );
  expect(objects.map(({ id }) => labels.get(id))).toEqual(
    range(count).map((index) => `${index} ${index % 2}`),
  );
}

test('each of 10,000 new rows gets its own generated id and its own many-to-many link', () =>
  expectOwnIds(10_000));

testIf(isMariadb)('so it does when the server counts in steps of two', async () => {
  await db.dataSource.query('SET auto_increment_increment = 2');
  await expectOwnIds(10_000).finally(() => db.dataSource.query('SET auto_increment_increment = 1'));
});
