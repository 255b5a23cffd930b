import { EntitySchema } from 'typeorm';
import { UnsupportedMappingError } from '../../../src/framework';
import { isPostgres } from '../../support/database';
import { errorOf, fail } from '../../support/helpers';
import { useSession } from '../session/entities';

class Price {
  #currency = 'EUR';

  constructor(public parts) {}

  toJSON() {
    return `${this.parts.amount} ${this.#currency}`;
  }
}

class Counter {
  #count;

  constructor(count) {
    this.#count = count;
  }

  next() {
    return ++this.#count;
  }

  toJSON() {
    return this.#count;
  }
}

const DAY = 86_400_000;
const unlessNull = (convert) => (value) => (value === null || value === undefined ? value : convert(value));
const invert = (bytes) => (bytes.forEach((byte, index) => (bytes[index] = ~byte)), bytes);

/** For each column: its type, a `to` and a `from` that work in place, and a value for each number. */
const KINDS = {
  json: [
    isPostgres ? 'jsonb' : 'simple-json',
    (price) => ((price.net.amount *= 100), delete price.shown, Object.assign(price, { unit: 'cent' })),
    (price) => ((price.net.amount /= 100), delete price.unit, Object.assign(price, { shown: true })),
    (amount) => ({ net: { amount }, shown: true }),
  ],
  list: [
    'simple-array',
    (items) => (items.unshift('head'), items),
    (items) => (items.shift(), items),
    (number) => ['a', String(number)],
  ],
  date: [
    Date,
    (date) => (date.setTime(date.getTime() + DAY), date),
    (date) => (date.setTime(date.getTime() - DAY), date),
    (number) => new Date(2020, 0, number),
  ],
  bytes: [isPostgres ? 'bytea' : 'blob', invert, invert, (number) => Buffer.from([1, number])],
  marks: [
    'varchar',
    (marks) => [...marks.add('end')].join(),
    (text) => new Set(text.split(',').slice(0, -1)),
    (number) => new Set([String(number)]),
  ],
  instance: [
    'varchar',
    (price) => ((price.parts.amount *= 100), price.toJSON()),
    (text) => new Price({ amount: parseInt(text) / 100 }),
    (amount) => new Price({ amount }),
  ],
} as const;

const eachKind = (make) =>
  Object.fromEntries(Object.entries(KINDS).map(([name, kind]) => [name, make(kind)]));
const values = (number) => eachKind(([, , , make]) => make(number));
const id = { type: Number, primary: true };

const db = useSession([
  new EntitySchema<any>({
    name: 'ledger',
    columns: {
      id: { type: Number, primary: true },
      title: { type: String },
      version: {
        type: 'bigint',
        version: true,
        transformer: { to: (value) => value?.toString(), from: BigInt },
      },
    },
  }),
  new EntitySchema<any>({
    name: 'fare',
    columns: {
      id,
      ...eachKind(([type, to, from]) => ({
        type,
        transformer: { to: unlessNull(to), from: unlessNull(from) },
      })),
    },
  }),
  new EntitySchema<any>({
    name: 'ticket',
    columns: {
      id,
      serial: {
        type: Number,
        transformer: { to: (serial) => serial.next(), from: (count) => new Counter(count - 1) },
      },
    },
  }),
]);

describe('transformers that change their argument', () => {
  const stored = async () => (await db.find('fare'))[0];

  beforeEach(() => db.run((session) => session.persist('fare', { id: 1, ...values(3) })));

  test('are applied once to what is inserted', async () => {
    expect(await stored()).toEqual({ id: 1, ...values(3) });
  });

  test('leave a loaded object as find() gives it, through every kind of load, and cause no write', async () => {
    const writes = await db.writes(async (session) => {
      const fare = await session.get('fare', 1);
      await session.find('fare');
      await session.get('fare', 1, { lock: { mode: 'pessimistic_write' } });
      await session.refresh(fare);
      await session.flush();
      expect(fare).toEqual({ id: 1, ...values(3) });
    });
    expect(writes).toEqual([]);
  });

  test('are applied once to an edit, and leave it on the object', async () => {
    const fare = await db.run(async (session) => {
      const edited = Object.assign(await session.get('fare', 1), values(4));
      await session.count('fare');
      return edited;
    });
    expect([fare, await stored()]).toEqual([1, 1].map((key) => ({ id: key, ...values(4) })));
  });

  test('leave the source of a merge alone', async () => {
    const source = { id: 1, ...values(5) };
    await db.run((session) => session.merge('fare', source));
    expect([source, await stored()]).toEqual([1, 1].map((key) => ({ id: key, ...values(5) })));
  });

  test("do not spoil what a savepoint's rollback puts back", async () => {
    const fare = await db.run(async (session) => {
      const edited = Object.assign(await session.get('fare', 1), values(6));
      const spoil = async () => {
        Object.assign(edited, values(7));
        await session.flush();
        fail();
      };
      await errorOf(db.run({ propagation: 'nested' }, spoil));
      return edited;
    });
    expect([fare, await stored()]).toEqual([1, 1].map((key) => ({ id: key, ...values(6) })));
  });
});

test('one that changes private state, which cannot be put back, is refused by name', async () => {
  const error = await errorOf(
    db.run((session) => session.persist('ticket', { id: 1, serial: new Counter(1) })),
  );
  expect(error).toBeInstanceOf(UnsupportedMappingError);
  expect(error.message).toMatch(/ticket: the transformer of serial changes private state/);
  expect(await db.find('ticket')).toEqual([]);
});

test('a version that is loaded as a bigint is raised as one', async () => {
  await db.save('ledger', { id: 1, title: 'a' });
  const ledger = await db.run(async (session) =>
    Object.assign(await session.get<any>('ledger', 1), { title: 'b' }),
  );
  const [stored] = await db.find('ledger');
  expect([typeof ledger.version, ledger.version === stored.version]).toEqual(['bigint', true]);
});
