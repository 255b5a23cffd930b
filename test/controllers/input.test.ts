import { parseName } from '../../src/controllers/input/name';
import { parseSalary } from '../../src/controllers/input/salary';
import { nameKeyOf } from '../../src/entities/name-key';

test.each([
  '4500',
  ' 4 500 ',
  '4,500.00',
  '4.500,00',
  '4\u00a0500',
  '4\u202f500,0',
  "4'500",
  '4’500.–',
  '４５００',
  '$4,500.00',
  '4500 €',
  '+4500',
  '04500',
  4500,
])('the salary %j is 4500', (typed) => expect(parseSalary(typed)).toBe(4500));

test.each([
  ['1,234,567', 1_234_567],
  ['1.234.567', 1_234_567],
  ['12,34,567', 1_234_567],
  ['45,00', 45],
  ['0', 0],
  ['1000000000', 1_000_000_000],
])('the salary %j is %i', (typed, salary) => expect(parseSalary(typed)).toBe(salary));

describe.each(
  Object.entries({
    required: ['', '  '],
    ambiguous: ['4,500', '4.500', '999.000', '4500,000'],
    negative: ['-4500', '−4500', '(4500)', '4500-', '-$5', -1],
    fractional: ['4500.50', '4.500,5', '0,500', '.5', '4500.0000000000000000001', 0.5],
    tooLarge: ['1000000001', '9'.repeat(400), 1e21],
    notANumber: ['abc', '4.5k', '1e3', '4500²', '0x10', '45 00', '4,50,0', '4.500.00', '4,500 000'],
  }),
)('a salary is refused as %s', (reason, inputs) => {
  test.each(inputs)('when it is %j', (typed) => expect(parseSalary(typed)).toMatchObject({ reason }));
});

test.each([
  ['Evans', ' eVANS\u200b '],
  ['René', 'RENE\u0301'],
  ['Weiß', 'WEISS'],
  ['Οδός', 'ΟΔΌΣ'],
  ["O'Neil", 'O’Neil'],
  ['van Dyk', 'Ｖａｎ\u00a0 Dyk'],
])('%s and %s are one name', (a, b) => expect(nameKeyOf(a)).toBe(nameKeyOf(b)));

test('an accent makes another name', () => expect(nameKeyOf('René')).not.toBe(nameKeyOf('Rene')));

test.each([
  ['\u200b ', 'required'],
  ['a\0b', 'invalid'],
  ['a\ud800', 'invalid'],
  ['x'.repeat(101), 'tooLong'],
  ['ﷺ'.repeat(20), 'tooLong'],
])('the name %j is refused as %s', (typed, reason) => expect(parseName(typed)).toMatchObject({ reason }));
