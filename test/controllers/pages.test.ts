import { Employee } from '../../src/entities/employee';
import { formOf, UNCHANGED } from '../support/company';
import { range } from '../support/helpers';
import { useApplication } from './client';

const app = useApplication();

/** What a browser would send for the form on this page. */
function fieldsIn(html) {
  const inputs = [...html.matchAll(/<input [^>]*?name="([^"]+)"[^>]*? value="([^"]*)"/g)].map(
    ([, name, value]) => [name, value],
  );
  return {
    ...Object.fromEntries(inputs),
    superiorId: /<option value="(\d+)" selected/.exec(html)?.[1] ?? '',
  };
}

const open = async (path) => fieldsIn((await app.page(path)).html);

test('a saved form redirects to a page with the timeline of that request', async () => {
  const { status, html } = await app.page('/employees/3', {
    ...(await open('/employees/3')),
    salary: ' 4 500 ',
  });
  expect([status, fieldsIn(html)]).toMatchObject([303, { salary: '4500', version: '2' }]);
  expect(html).toContain('UPDATE Employee #2 salary 4000 -&gt; 5500');
});

test('a refused form keeps what was typed, and shows the message on its field and the timeline', async () => {
  const typed = { ...(await open('/employees/3')), lastName: 'evans', salary: '4,500.00', superiorId: '1' };
  const { status, html } = await app.page('/employees/3', typed);
  expect([status, fieldsIn(html)]).toEqual([422, typed]);
  expect(html).toMatch(
    /id="lastName-error" data-code="lastName\.alreadyUsed" ?> ?Another employee is already called evans\./,
  );
  expect(html).toContain('ROLLBACK LastNameTakenError');
  expect(await app.salaries()).toEqual(UNCHANGED);
});

test('a stale form says what changed, and saving it again keeps both changes', async () => {
  const typed = { ...(await open('/employees/3')), lastName: 'Frost' };
  await app.json('PUT', '/3', formOf('Clark', { salary: 3500 }));
  const { status, html } = await app.page('/employees/3', typed);
  expect([status, html]).toEqual([409, expect.stringContaining('Salary changed from 3000 to 3500.')]);
  await app.page('/employees/3', fieldsIn(html));
  expect(await app.salaries()).toMatchObject({ Frost: 3500 });
});

test('markup in a name stays text on every page', async () => {
  const name = '"><script>alert(1)</script>';
  const created = await app.page('/employees', {
    firstName: name,
    lastName: name,
    salary: '1',
    superiorId: '',
  });
  const refused = await app.page('/employees', {
    firstName: name,
    lastName: name,
    salary: '1',
    superiorId: '',
  });
  expect([created.status, refused.status]).toEqual([303, 422]);
  for (const { html } of [
    created,
    refused,
    await app.page('/employees'),
    await app.page(`/employees/${encodeURIComponent(name)}`),
  ]) {
    expect(html).toContain('&lt;script&gt;');
    expect(html).not.toContain('<script>');
  }
});

test('among many employees the table is paged, and a superior is found by name without losing the form', async () => {
  await app.run((session) =>
    range(300).map((index) =>
      session.persist(Employee, { firstName: 'A', lastName: `A${index}`, salary: 1 }),
    ),
  );
  expect((await app.page('/employees?page=13')).html).toContain('Page 13 of 13, 305 in all');

  const { html } = await app.page('/employees/3');
  expect([html.match(/<option/g).length, fieldsIn(html).superiorId]).toEqual([52, '2']);
  const find = (search) => app.page('/employees/3', { ...fieldsIn(html), salary: 'half typed', search });
  const found = await find('a29');
  expect([found.status, found.html.match(/<option/g).length, fieldsIn(found.html).salary]).toEqual([
    200,
    13,
    'half typed',
  ]);
  const far = (await app.find(Employee, { where: { lastName: 'A99' } }))[0];
  await app.json('PUT', '/3', formOf('Clark', { superiorId: far.id }));
  expect((await app.page('/employees/3', { ...fieldsIn(html), superiorId: '1' })).html).toContain(
    'Superior changed from Baker to A99',
  );
  expect((await find('%')).html.match(/<option/g)).toHaveLength(2);
});
