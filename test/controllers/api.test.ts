import { Employee } from '../../src/entities/employee';
import { formOf, UNCHANGED } from '../support/company';
import { range } from '../support/helpers';
import { useApplication } from './client';

const app = useApplication();

const put = (name, changes) => app.json('PUT', `/${formOf(name).id}`, formOf(name, changes));
const post = (changes = {}) =>
  app.json('POST', '', { firstName: 'Fay', lastName: 'Frost', salary: 1000, ...changes });
const codesOf = ({ status, body }) => [status, ...(body.errors ?? []).map(({ code }) => code)];

test('employees are listed in pages, and read one by one', async () => {
  expect(await app.json('GET', '?page=2&pageSize=2')).toEqual({
    status: 200,
    body: { items: [formOf('Clark'), formOf('Davis')], page: 2, pageSize: 2, total: 5 },
  });
  expect(await app.json('GET', '/1')).toEqual({ status: 200, body: formOf('Adams') });
  expect((await app.json('GET', '?page=2147483647&pageSize=500')).body.items).toEqual([]);
});

test('a new employee is trimmed, and gets an id and version 1', async () => {
  const { status, body } = await post({
    lastName: ' Frost ',
    salary: '4.500,00',
    superiorId: 2,
    id: 1,
    version: 9,
  });
  expect([status, body]).toEqual([
    201,
    { id: expect.any(Number), firstName: 'Fay', lastName: 'Frost', salary: 4500, superiorId: 2, version: 1 },
  ]);
  expect(await app.salaries()).toEqual({ ...UNCHANGED, Frost: 4500 });
});

test.each([
  ['a raise above the superior is passed on', 'Clark', { salary: 4500 }, { Baker: 5500, Clark: 4500 }],
  ['a raise up to the superior is not', 'Clark', { salary: 4000 }, { Clark: 4000 }],
  ['a cut never lowers the superior', 'Davis', { salary: 4500 }, { Davis: 4500 }],
  ['with no superior there is just the new salary', 'Adams', { salary: 9900 }, { Adams: 9900 }],
  ['it goes one level up and no further', 'Clark', { salary: 9500 }, { Baker: 10_500, Clark: 9500 }],
  ['it goes to the new superior', 'Clark', { salary: 3100, superiorId: 5 }, { Clark: 3100, Evans: 2100 }],
])('%s', async (_, name, changes, expected) => {
  expect(await put(name, changes)).toEqual({ status: 200, body: formOf(name, { ...changes, version: 2 }) });
  expect(await app.salaries()).toEqual({ ...UNCHANGED, ...expected });
});

test('a superior that is left out stays, and null takes one away', async () => {
  expect((await put('Clark', { superiorId: undefined })).body).toEqual(formOf('Clark'));
  expect((await put('Clark', { superiorId: null })).body.superiorId).toBeNull();
});

test.each([
  [{ lastName: ' EVANS', salary: 4500 }, 'lastName.alreadyUsed'],
  [{ lastName: '' }, 'lastName.required'],
  [{ firstName: ['x'] }, 'firstName.invalid'],
  [{ salary: '4,500' }, 'salary.ambiguous'],
  [{ salary: 1_000_000_000 }, 'salary.tooLargeForSuperior'],
  [{ superiorId: 99 }, 'superiorId.notFound'],
  [{ superiorId: 2 ** 31 }, 'superiorId.invalid'],
  [{ superiorId: 3 }, 'superiorId.cycle'],
  [{ version: undefined }, 'version.required'],
])('the change %j is refused with %s, and nothing is stored', async (changes, code) => {
  expect(codesOf(await put('Clark', changes))).toEqual([422, code]);
  expect(await app.column(Employee, 'version')).toEqual([1, 1, 1, 1, 1]);
});

test('a longer cycle is refused, and every wrong field is named at once', async () => {
  expect(codesOf(await put('Adams', { superiorId: 4 }))).toEqual([422, 'superiorId.cycle']);
  expect(codesOf(await app.json('POST', '', {}))).toEqual([
    422,
    'firstName.required',
    'lastName.required',
    'salary.required',
  ]);
});

test('names are compared without case or Unicode form, but with their accents', async () => {
  const statuses = [];
  for (const lastName of ['René', 'RENE\u0301', 'Rene', '😀', '😁'])
    statuses.push((await post({ lastName })).status);
  expect(statuses).toEqual([201, 422, 201, 201, 201]);
  expect((await put('Clark', { lastName: 'CLARK' })).body.lastName).toBe('CLARK');
});

test('a stale version is a 409 that carries the current employee', async () => {
  await put('Clark', { salary: 3500 });
  expect(await put('Clark', { salary: 3600 })).toMatchObject({
    status: 409,
    body: { current: { salary: 3500, version: 2 } },
  });
});

test.each(
  [
    ['GET', '/99', undefined, 404],
    ['GET', '/99999999999', undefined, 404],
    ['GET', '/abc', undefined, 404],
    ['PUT', '/99', formOf('Clark'), 404],
    ['PUT', '/4', formOf('Clark'), 422],
    ['GET', '?page=0', undefined, 400],
    ['POST', '', '{"salary":', 400],
    ['POST', '', 'null', 400],
    ['POST', '', JSON.stringify({ lastName: 'x'.repeat(70_000) }), 413],
  ].map(([method, path, body, status]) => [method, path, status, body]),
)('%s %s gets %i and a message', async (method, path, status, body) => {
  expect(await app.json(method, path, body)).toMatchObject({
    status,
    body: { code: expect.any(String), message: expect.any(String) },
  });
});

describe('of racing requests', () => {
  const outcomesOf = async (requests) =>
    (await Promise.all(requests)).map((response) => codesOf(response).join(' ')).sort();

  test('one gets a name, and the others are refused on the field', async () => {
    const requests = [
      ...Object.keys(UNCHANGED).map((name) => put(name, { lastName: 'Frost' })),
      ...range(3).map(() => post()),
    ];
    expect(await outcomesOf(requests)).toEqual([
      expect.stringMatching(/^20[01]$/),
      ...range(7).map(() => '422 lastName.alreadyUsed'),
    ]);
  });

  test('one saves a version, and the others are stale', async () => {
    expect(await outcomesOf(range(5).map((index) => put('Clark', { salary: 3001 + index })))).toEqual([
      '200',
      '409',
      '409',
      '409',
      '409',
    ]);
  });

  test('both raise their common superior', async () => {
    expect(await outcomesOf([put('Clark', { salary: 20_000 }), put('Davis', { salary: 30_000 })])).toEqual([
      '200',
      '200',
    ]);
    expect([29_000, 46_000]).toContain((await app.salaries()).Baker);
  });

  test('two cannot close a cycle together', async () => {
    expect(await outcomesOf([put('Clark', { superiorId: 4 }), put('Davis', { superiorId: 3 })])).toEqual([
      '200',
      '422 superiorId.cycle',
    ]);
  });
});

test.each([
  [{ origin: 'https://elsewhere.example' }, 403],
  [{ origin: 'null' }, 403],
  [{ origin: 'http://localhost:81' }, 403],
  [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' }, 403],
  [{ host: 'rebound.example' }, 403],
  [{ host: '127.0.0.1.example' }, 403],
  [{ origin: 'http://localhost', 'sec-fetch-site': 'same-origin' }, 200],
])('a write with the headers %j gets %i', async (headers, status) => {
  expect(
    (await app.request('/api/employees/3', { method: 'PUT', headers, body: JSON.stringify(formOf('Clark')) }))
      .status,
  ).toBe(status);
});
