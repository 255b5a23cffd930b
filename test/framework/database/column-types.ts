import { randomBytes } from 'node:crypto';
import { isMariadb, isPostgres, isSqlite } from '../../support/database';

class Money {
  #cents;

  constructor(cents) {
    this.#cents = cents;
  }

  toJSON() {
    return this.#cents;
  }
}

const keepingNull = (convert) => (value) => (value === null || value === undefined ? value : convert(value));

export const salted = {
  to: keepingNull((text) => `${randomBytes(4).toString('hex')}${text}`),
  from: keepingNull((text) => text.slice(8)),
};

const money = { to: keepingNull((value) => value.toJSON()), from: keepingNull((cents) => new Money(cents)) };

const choices = ['low', 'high'];
const instant = isPostgres ? { type: 'timestamp' } : { type: 'datetime', ...(isMariadb && { precision: 3 }) };

/** For each column: its mapping, then two values. They are made anew each time, so that none is shared. */
export const columnTypes = () => ({
  text: [{ type: 'varchar' }, 'Zoë 😀', ''],
  digits: [{ type: 'varchar' }, '007', '1.50'],
  count: [{ type: 'integer' }, 0, -7],
  ratio: [{ type: isPostgres ? 'float8' : 'double' }, 0.1, -2.5e-7],
  price: [{ type: 'decimal', precision: 12, scale: 2 }, 10.5, '1234567.80'],
  big: [{ type: 'bigint' }, 5, isSqlite ? '9007199254740991' : '9007199254740993'],
  flag: [{ type: Boolean }, true, false],
  instant: [instant, new Date('2026-03-29T00:30:00.123Z'), new Date('1969-07-20T20:17:00Z')],
  day: [{ type: 'date' }, '2026-12-31', new Date(2024, 1, 29)],
  clock: [{ type: 'time' }, '23:59:01', '00:00:00'],
  level: [{ type: isSqlite ? 'simple-enum' : 'enum', enum: choices }, 'low', 'high'],
  list: [{ type: 'simple-array' }, ['a', 'b'], []],
  simple: [{ type: 'simple-json' }, { a: 1, b: { c: [1, null] } }, 'just text'],
  bytes: [{ type: isPostgres ? 'bytea' : 'blob' }, Buffer.from([0, 39, 255]), Buffer.from('x')],
  amount: [{ type: 'integer', transformer: money }, new Money(250), new Money(0)],
  json: [{ type: 'json' }, { a: 1, b: { c: "it's" } }, [1, { d: 2 }]],
  ...(isPostgres && {
    zoned: [{ type: 'timestamptz' }, new Date('2026-10-25T00:30:00Z'), new Date(0)],
    jsonb: [{ type: 'jsonb' }, { z: 1, a: [true] }, []],
    uuid: [{ type: 'uuid' }, '3F2B8C1E-9D4A-4E6F-8A7B-0C1D2E3F4A5B', '00000000-0000-0000-0000-000000000000'],
    numbers: [{ type: 'integer', array: true }, [1, 2], []],
    words: [{ type: 'text', array: true }, ['a,b', '"{}'], ['']],
    levels: [{ type: 'enum', enum: choices, array: true }, ['high', 'low'], []],
    span: [{ type: 'interval' }, '1 day', '02:00:00'],
  }),
  ...(isMariadb && { set: [{ type: 'set', enum: choices }, ['low', 'high'], []] }),
});
