import { EntitySchema } from 'typeorm';
import { UnsupportedMappingError } from '../../../src/framework';
import { isMariadb, isPostgres, isSqlite, testIf } from '../../support/database';
import { errorOf } from '../../support/helpers';
import { useSession } from '../session/entities';

enum Role {
  Guest,
  Member,
  Owner,
}

class Code {
  constructor(readonly text) {}
}

const noon = (day) => new Date(`${day}T12:00`);
const through = (to, from) => ({ to: (value) => value && to(value), from: (value) => value && from(value) });

/** For each key: its mapping, and two values. */
const KINDS = {
  role: [{ type: isSqlite ? 'simple-enum' : 'enum', enum: Role, enumName: 'role' }, Role.Guest, Role.Owner],
  day: [{ type: 'date', transformer: through((date) => date, noon) }, noon('2020-01-02'), noon('2020-01-03')],
  code: [
    {
      type: 'varchar',
      transformer: through(
        (code) => code.text,
        (text) => new Code(text),
      ),
    },
    new Code('a'),
    new Code('b'),
  ],
  big: [{ type: 'bigint', transformer: through(String, BigInt) }, 12n, 13n],
  binary: [
    {
      ...(isMariadb ? { type: 'binary', length: 2 } : { type: isPostgres ? 'bytea' : 'blob' }),
      transformer: through(
        (hex) => Buffer.from(hex, 'hex'),
        (bytes) => bytes.toString('hex'),
      ),
    },
    '00ff',
    '2700',
  ],
};

const schema = (name, columns, relations = {}) => new EntitySchema<any>({ name, columns, relations });
const id = { type: Number, primary: true };

const db = useSession([
  ...Object.entries<any>(KINDS).flatMap(([name, [key]]) => [
    schema(
      `by_${name}`,
      { id: { ...key, primary: true }, count: { type: Number } },
      { notes: { type: 'one-to-many', target: `on_${name}`, inverseSide: 'subject' } },
    ),
    schema(
      `on_${name}`,
      { id },
      { subject: { type: 'many-to-one', target: `by_${name}`, inverseSide: 'notes' } },
    ),
  ]),
  ...(isMariadb
    ? [
        schema('place', { id, spot: { type: 'point', nullable: true } }),
        schema('visit', { id }, { place: { type: 'many-to-one', target: 'place', eager: true } }),
      ]
    : []),
]);

test.each(Object.keys(KINDS))('a %s key finds its own row in every kind of load', async (name) => {
  const [entity, note, keys] = [`by_${name}`, `on_${name}`, KINDS[name].slice(1)];
  await db.run((session) =>
    keys.map((id, count) =>
      session.persist(note, { id: count, subject: session.persist(entity, { id, count }) }),
    ),
  );
  for (const [count, id] of keys.entries()) {
    await db.run(async (session) => {
      const subject = await session.get<any>(entity, { id }, { relations: { notes: true } });
      expect(subject).toMatchObject({ id, count, notes: [{ id: count }] });
      await session.refresh(subject);
      expect(await session.load(subject.notes[0], 'subject')).toBe(subject);
      expect(await session.merge(entity, { id, count: count + 10 })).toBe(subject);
    });
  }
  expect(await db.column(entity, 'count')).toEqual([10, 11]);
});

testIf(isMariadb)('a join to a spatial entity is refused by name, with remedies that work', async () => {
  await db.save('place', { id: 1, spot: 'POINT(1 2)' });
  await db.run((session) => session.persist('visit', { id: 1, place: { id: 1 } }));
  const error = await errorOf(db.run((session) => session.find('visit')));
  expect(error).toBeInstanceOf(UnsupportedMappingError);
  expect(error.message).toMatch(/place: spot is a spatial column.*repository.*loadEagerRelations: false/);
  const options = { where: { place: { id: 1 } }, loadEagerRelations: false };
  expect(await db.run((session) => session.find('visit', options))).toEqual([{ id: 1 }]);
});
