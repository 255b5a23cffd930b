import { isMariadb, isPostgres, isRealMysql, isSqlite } from '../../support/database';

export const TEXTS = [
  ...['Fern', 'fern', 'FERN', 'fern ', 'fern  ', ' fern', 'fe rn', 'fern\t', 'férn', 'FÉRN', 'fe\u0301rn'],
  ...[
    'ß',
    's',
    'ss',
    'I',
    'i',
    'ı',
    'a',
    'å',
    'ä',
    'ch',
    'CH',
    'cH',
    'Ж',
    'ж',
    'й',
    'и',
    '漢',
    '字',
    '😀',
    '😁',
    '',
  ],
];
const LATIN = TEXTS.filter((text) => /^[\t -ÿ]*$/.test(text));
const INSTANTS = ['2021-03-04T05:06:07', '1999-03-04T05:06:07'].flatMap((second) =>
  ['000', '040', '250', '500', '999'].map((fraction) => new Date(`${second}.${fraction}Z`)),
);
const DECIMALS = [1, '1.00', '+01', 1.004, 1.005, '1.01', '-1.005', -1.01, '1e1', 10, '-0.001', 0];
const UUID = '3f2b8c1e-9d4a-4e6f-8a7b-0c1d2e3f4a5b';
const TIMES = ['9:05', '09:05:00', '09:05:00.4', '09:05:00.5', '09:05:01', new Date(2020, 0, 1, 9, 5)];

export const text = (collation?, more = {}) => ({ type: 'varchar', length: 6, collation, ...more });

/** For each key: its mapping, values of which some may be one key, and what a migration makes of the column. */
export const KINDS: Record<string, [object, unknown[], string?]> = {
  plain: [text(), TEXTS],
  whole: [{ type: 'bigint' }, [12, '12', '012', '+12', ' 12', '-12', 13]],
  decimal: [{ type: 'decimal', precision: 6, scale: 2 }, DECIMALS],
  ...(isSqlite && {
    nocase: [text('NOCASE'), TEXTS],
    rtrim: [text('RTRIM'), TEXTS],
    instant: [{ type: Date }, INSTANTS],
  }),
  ...(!isSqlite && {
    padded: [{ type: 'char', length: 6 }, TEXTS],
    seconds: [{ type: 'timestamp', precision: 0 }, INSTANTS],
    tenths: [{ type: isPostgres ? 'timestamptz' : 'datetime', precision: 1 }, INSTANTS],
    finest: [{ type: isPostgres ? 'timestamptz' : 'datetime', precision: 6 }, INSTANTS],
    clock: [{ type: 'time', precision: 0 }, TIMES],
    day: [{ type: 'date' }, ['2021-03-04', '2021-3-4', new Date(2021, 2, 4, 12), '2021-03-05']],
    single: [{ type: isPostgres ? 'real' : 'float' }, [0.1, 0.10000000001, 0.2]],
  }),
  ...(isPostgres && {
    uuid: [
      { type: 'uuid' },
      [UUID, UUID.toUpperCase(), UUID.replaceAll('-', ''), `{${UUID}}`, UUID.replace('3', '4')],
    ],
    inet: [
      { type: 'inet' },
      ['10.0.0.1', '10.0.0.1/32', '10.0.0.1/8', '::a', '0:0:0:0:0:0:0:A/128', '::a/32'],
    ],
    mac: [
      { type: 'macaddr' },
      ['08:00:2b:01:02:03', '08-00-2B-01-02-03', '0800.2b01.0203', '08:00:2b:01:02:04'],
    ],
    overlong: [text(), ['fern  ', 'fern    ', 'fern ']],
    citext: [{ type: 'text' }, TEXTS, 'citext'],
    caseless: [text(), TEXTS, 'varchar(6) COLLATE caseless'],
    accentless: [text(), TEXTS, 'varchar(6) COLLATE accentless'],
  }),
  ...(isMariadb && {
    general: [text('utf8mb4_general_ci'), TEXTS],
    unicode: [text('utf8mb4_unicode_ci'), TEXTS],
    turkish: [text('utf8mb4_turkish_ci'), TEXTS],
    czech: [text('utf8mb4_czech_ci'), TEXTS],
    swedish: [text('latin1_swedish_ci', { charset: 'latin1' }), LATIN],
    accents: [text(isRealMysql ? 'utf8mb4_0900_as_ci' : 'utf8mb4_uca1400_as_ci'), LATIN],
    unpadded: [text(isRealMysql ? 'utf8mb4_0900_bin' : 'utf8mb4_general_nopad_ci'), TEXTS],
    migrated: [text(), TEXTS, 'varchar(6) COLLATE utf8mb4_bin'],
    bytes: [
      { type: 'binary', length: 3 },
      [[1], [1, 0], [1, 0, 0], [0, 1]].map((bytes) => Buffer.from(bytes)),
    ],
  }),
};
