import { copyFileSync } from 'node:fs';
import { type Answer, type Send, serving, upload } from './server';

const person = (lastName: string, more = {}) => ({ firstName: 'Kim', lastName, salary: 1000, ...more });
const form = (values: object) => new URLSearchParams({ ...values });

/** By name: the arguments of `send`. */
type Requests = Record<string, Parameters<Send>>;

const getting = (paths: string[]): Requests =>
  Object.fromEntries(paths.map((path) => [path, [`GET ${path}`]]));

async function answers(send: Send, requests: Requests): Promise<Record<string, Answer>> {
  const seen: Record<string, Answer> = {};
  for (const [name, request] of Object.entries(requests)) seen[name] = await send(...request);
  return seen;
}

export const application = () =>
  serving('new.sqlite', (send) =>
    answers(send, {
      ...getting(['/', '/employees', '/employees?page=1', '/employees/new', '/employees/1', '/employees/99']),
      ...getting(['/employees/1/documents', '/employees/1/documents/none', '/nowhere']),
      ...getting(['/lab?lesson=2&mode=commit&fail=1&salary=10&name=Ng&lesson2=3&step=2', '/lab?mode=none']),
      ...getting(['/api/employees', '/api/employees?page=2&pageSize=2', '/api/employees?page=0']),
      ...getting(['/api/employees/2', '/api/employees/99']),
      create: ['POST /api/employees', person('Young', { superiorId: 1 })],
      update: ['PUT /api/employees/3', person('Zhang', { version: 1 })],
      'a stale update': ['PUT /api/employees/3', person('Zorn', { version: 1 })],
      'no version': ['PUT /api/employees/3', person('Zorn')],
      'a cycle': ['PUT /api/employees/3', person('Zorn', { version: 2, superiorId: 3 })],
      'a used name': ['POST /api/employees', person('YOUNG')],
      'bad fields': ['POST /api/employees', person('', { salary: '4,500', superiorId: 'x' })],
      'a raise past the superior': ['PUT /api/employees/4', person('Davis', { salary: 5500, version: 1 })],
      'the superior after that': ['GET /api/employees/2'],
      'malformed JSON': ['POST /api/employees', '{'],
      'another origin': ['POST /api/employees', person('Vega'), { origin: 'http://localhost:1' }],
      'a new form': ['POST /employees', form(person('Vega', { salary: "1'200" }))],
      'a refused form': ['POST /employees', form(person('Vega'))],
      'an edited form': ['POST /employees/3', form(person('Zorn', { version: 2 }))],
      'a stale form': ['POST /employees/3', form(person('Zorn', { version: 2 }))],
      upload: ['POST /employees/1/documents', upload('note.txt', 'text/plain', 'Hello')],
      download: ['GET /employees/1/documents/note.txt'],
      'too large a body': ['POST /api/employees', person('x'.repeat(70_000))],
    }),
  );

const EVERY_BYTE = Uint8Array.from({ length: 20_000 }, (_, index) => index % 256);

const DOCUMENTS: [number, ...Parameters<typeof upload>][] = [
  [1, 'contract.txt', 'text/plain', 'The first draft'],
  [1, 'contract.txt', 'text/plain', 'Signed.\r\nÜber 契約\n'],
  [1, 'scan.bin', 'application/octet-stream', EVERY_BYTE],
  [2, "Lebenslauf Müller's 履歴書.html", 'text/html', '<p>Tom & Jerry</p>'],
];

const NAMES = ['Müller', 'Straße', "O'Brien", 'İnan', 'Rene\u0301', '山田', 'Σίσυφος'];

export async function writeDatabase(path: string): Promise<void> {
  await serving('written.sqlite', async (send) => {
    async function write(...request: Parameters<Send>) {
      const answer = await send(...request);
      if (answer.status >= 400) throw new Error(`${request[0]} gave ${JSON.stringify(answer)}`);
      return answer.json;
    }
    let superiorId = 1;
    for (const [index, name] of NAMES.entries())
      superiorId = (
        await write('POST /api/employees', person(name, { superiorId, salary: 600 - 100 * index }))
      ).id;
    await write('PUT /api/employees/3', person('Renamed', { version: 1 }));
    for (const [id, ...file] of DOCUMENTS) await write(`POST /employees/${id}/documents`, upload(...file));
  });
  copyFileSync('written.sqlite', path);
}

/** Reads all that the first release stored, goes on writing, and reads it again after a restart. */
export async function storedData(path: string): Promise<object> {
  copyFileSync(path, 'old.sqlite');
  const documents = DOCUMENTS.map(([id, name]) => `/employees/${id}/documents/${encodeURIComponent(name)}`);
  const everything = getting([
    '/api/employees?pageSize=500',
    '/employees',
    '/employees/1/documents',
    ...documents,
  ]);
  const opened = await serving('old.sqlite', (send) =>
    answers(send, {
      ...everything,
      ...Object.fromEntries(
        NAMES.map((name) => [`${name} is still taken`, ['POST /api/employees', person(name.toUpperCase())]]),
      ),
      'an old version is stale': ['PUT /api/employees/3', person('Zorn', { version: 1 })],
      'the stored version is current': ['PUT /api/employees/3', person('Zorn', { version: 2 })],
      'ids go on': ['POST /api/employees', person('Young')],
      'a document is replaced': ['POST /employees/1/documents', upload('contract.txt', 'text/csv', 'a,b')],
    }),
  );
  return { ...opened, 'after a restart': await serving('old.sqlite', (send) => answers(send, everything)) };
}
