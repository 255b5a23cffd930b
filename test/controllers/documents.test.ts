import { randomBytes } from 'node:crypto';
import { Document, MAX_DOCUMENT_BYTES } from '../../src/entities/document';
import { sweepFailures } from '../../src/framework/testing';
import { DocumentManager } from '../../src/managers/document-manager';
import { range } from '../support/helpers';
import { useApplication } from './client';

const app = useApplication();

function upload(name, content, type = 'text/plain') {
  const form = new FormData();
  form.set('file', new File([content], name, { type }));
  return app.page('/employees/3/documents', form);
}

const download = (name, id = 3) => app.request(`/employees/${id}/documents/${encodeURIComponent(name)}`);

test('a document comes back as an attachment with its bytes, type, length and name', async () => {
  const name = `Résumé "履歴書" 100%25; it's.html`;
  const { status, html } = await upload(name, '<script>é</script>', 'text/html');
  expect([status, html]).toEqual([303, expect.stringContaining('INSERT new Document')]);

  const response = await download(name);
  expect(await response.text()).toBe('<script>é</script>');
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-type': 'text/html',
    'content-length': '19',
    'x-content-type-options': 'nosniff',
  });
  const [, encoded] = /^attachment; filename="[ !#-~]+"; filename\*=UTF-8''([\w%.-]+)$/.exec(
    response.headers.get('content-disposition'),
  );
  expect(decodeURIComponent(encoded)).toBe(name);
  expect((await download(name, 4)).status).toBe(404);
});

test('the same name replaces, in whichever Unicode form, and another case does not', async () => {
  for (const [name, text] of [
    ['é.txt', 'old'],
    ['e\u0301.txt', 'new'],
    ['É.txt', ''],
  ])
    await upload(name, text);
  expect([
    await (await download('é.txt')).text(),
    await (await download('É.txt')).text(),
    (await app.find(Document)).length,
  ]).toEqual(['new', '', 2]);
});

test('racing uploads of one name all succeed, and one remains', async () => {
  const pages = await Promise.all(range(5).map((index) => upload('a.txt', String(index))));
  expect([pages.map(({ status }) => status), (await app.find(Document)).length]).toEqual([
    [303, 303, 303, 303, 303],
    1,
  ]);
});

test('a replacement is atomic', async () => {
  const manager = new DocumentManager(app.transactions);
  const store = (text) => () =>
    manager.store(3, { name: 'a.txt', contentType: 'text/plain', content: Buffer.from(text) });
  expect(
    await sweepFailures(app.transactions, {
      setUp: store('old'),
      work: store('newer'),
      observe: () => app.column(Document, 'size'),
    }),
  ).toBeAtomic();
});

test('10 MB is stored whole, and one byte more is refused on the field', async () => {
  const content = randomBytes(MAX_DOCUMENT_BYTES);
  await upload('big.bin', content);
  const { status, html } = await upload('big.bin', Buffer.concat([content, Buffer.of(0)]));
  expect([status, html]).toEqual([413, expect.stringMatching(/id="file-error".*larger than 10 MB/)]);
  expect(Buffer.from(await (await download('big.bin')).arrayBuffer()).equals(content)).toBe(true);
});

test.each([
  ['declares its length is not read', { 'content-length': '1000000000' }, 1],
  ['does not is read no further than the limit', {}, 12],
])('an endless upload that %s', async (_, headers, mostMegabytes) => {
  let megabytes = 0;
  const body = new ReadableStream({
    pull: (controller) =>
      ++megabytes > 50 ? controller.close() : controller.enqueue(new Uint8Array(2 ** 20)),
  });
  const response = await app.request('/employees/3/documents', {
    method: 'POST',
    headers,
    body,
    duplex: 'half',
  });
  expect(response.status).toBe(413);
  expect(megabytes).toBeLessThanOrEqual(mostMegabytes);
});

test('no file, an unusable name and a body that is no form are each refused', async () => {
  const broken = await app.request('/employees/3/documents', {
    method: 'POST',
    body: 'x',
    headers: { 'content-type': 'multipart/form-data; boundary=b' },
  });
  expect([(await upload('', '')).status, (await upload('..', 'x')).status, broken.status]).toEqual([
    422, 422, 400,
  ]);
});
