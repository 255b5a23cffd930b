import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { LESSONS } from '../../src/lessons';
import { launchChromium } from '../support/chromium';
import { ROOT, useServers } from '../support/command';
import { createDatabase } from '../support/servers';
import { cutTexts } from './cut-texts';

const { folder, serve } = useServers();

let browser: Browser;
let server, database;

beforeAll(async () => {
  database = await createDatabase('postgres');
  [browser, server] = await Promise.all([launchChromium(), serve(database.url)]);
});

afterAll(async () => {
  await browser?.close();
  await database?.drop();
});

async function open(path, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1600, height: 900 }, ...options });
  await page.goto(server.url + path);
  return page;
}

async function press(page: Page, name) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).click()]);
}

const textOf = async (page: Page, selector) =>
  (await page.locator(selector).allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim();

describe('with scripts turned off', () => {
  const noScripts = { javaScriptEnabled: false };

  test('a refused form keeps what was typed, and is accepted once it is corrected', async () => {
    const page = await open('/', noScripts);
    await page.getByRole('link', { name: 'Clark, Cleo' }).click();
    await page.getByLabel('Last name').fill('Evans');
    await page.getByLabel('Salary').fill('4.500,00');
    await press(page, 'Save');
    expect(await textOf(page, '#lastName-error')).toBe('Another employee is already called Evans.');
    expect(await page.getByLabel('Salary').inputValue()).toBe('4.500,00');
    expect(await textOf(page, '.timeline')).toMatch(/read-only.*ROLLBACK LastNameTakenError$/);

    await page.getByLabel('Last name').fill('Frost');
    await press(page, 'Save');
    expect(await textOf(page, '.timeline')).toMatch(/UPDATE Employee #2 salary 4000 -> 5500.*COMMIT$/);
    await page.getByRole('link', { name: 'Back to the list' }).click();
    expect(await textOf(page, 'tbody')).toMatch(/Baker, Ben 5500.*Frost, Cleo 4500/);
  });

  test('a document is uploaded and downloaded under its own name, and one that is too large is refused', async () => {
    const page = await open('/employees/4/documents', noScripts);
    const file = {
      name: 'Résumé 履歴書.pdf',
      mimeType: 'application/pdf',
      buffer: Buffer.from([37, 80, 0, 255]),
    };
    await page.getByLabel('File').setInputFiles(file);
    await press(page, 'Upload');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: file.name }).click(),
    ]);
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual([
      file.name,
      file.buffer,
    ]);

    await page.getByLabel('File').setInputFiles({ ...file, buffer: Buffer.alloc(30 * 2 ** 20) });
    await press(page, 'Upload');
    expect(await textOf(page, '#file-error')).toMatch(/larger than 10 MB/);
  });

  test('the lab compares two modes, with every setting in the address', async () => {
    const page = await open('/lab?lesson=checked-exception', noScripts);
    await page.getByLabel('In mode').selectOption('manual');
    await press(page, 'Run');
    await page.getByRole('link', { name: 'Last', exact: true }).click();
    await page.waitForURL(/step=7/);
    const shared = await open(page.url().slice(server.url.length), noScripts);
    expect(await textOf(shared, '.state.committed')).toMatch(/Baker 5500 stored.*Baker 4000/);
  });

  test('a race is run by its buttons, steps back, and finds a bad order', async () => {
    const page = await open('/lab?lesson=write-skew', noScripts);
    for (const lane of 'AAB') await press(page, `Move ${lane}`);
    expect(page.url()).toMatch(/order=aab$/);
    await page.getByRole('link', { name: 'Back' }).click();
    await page.waitForURL(/order=aa$/);
    expect(await textOf(page, '.lane.a .objects')).toMatch(/Adams 9000 v1 Baker 8000 v1, not committed/);

    await press(page, 'Find a bad order');
    expect(await textOf(page, '.verdict')).toMatch(
      /^No one-after-another order.*more than Adams.*Adams 7000 Baker 8000/,
    );
    expect(await textOf(page, '.sweep')).toMatch(/found \d+ of \d+ orders bad/);
  });
});

test('the arrow keys step through lesson 3, with no request to any other host and no error', async () => {
  const page = await open('/lab?lesson=auto-flush');
  const [hosts, errors] = [new Set(), []];
  page.on('request', (request) => hosts.add(new URL(request.url()).origin));
  page.on('console', (message) => errors.push(message.text())).on('pageerror', (error) => errors.push(error));

  async function stepOn(steps) {
    for (let step = 0; step < steps; step++)
      await Promise.all([page.waitForEvent('load'), page.keyboard.press('ArrowRight')]);
    const salaries = ['memory', 'transaction', 'committed'].map(
      async (state) => /Baker (\d+)/.exec(await textOf(page, `.state.${state}`))?.[1],
    );
    return [await textOf(page, '.source [aria-current]'), ...(await Promise.all(salaries))];
  }

  expect(await stepOn(3)).toEqual([expect.stringContaining('raiseSuperior'), '5500', '4000', '4000']);
  expect(await stepOn(1)).toEqual([expect.stringContaining('checkLastName'), '5500', '5500', '4000']);
  expect(await stepOn(2)).toEqual(['}', '5500', undefined, '4000']);
  expect([[...hosts], errors]).toEqual([[server.url], []]);
});

test('the keys choose who moves, and a request that waits cannot', async () => {
  const page = await open('/lab?lesson=deadlock&race=ordered');
  for (const key of 'aAbb') await Promise.all([page.waitForEvent('load'), page.keyboard.press(key)]);
  expect(await textOf(page, '.lane.b .control')).toMatch(/^Waiting for A/);
  expect(await page.getByRole('button', { name: /^Move/ }).count()).toBe(1);
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('End')]);
  expect(await textOf(page, '.verdict')).toMatch(/gives the same result. Both were accepted/);
});

describe.each([1366, 1024])('on a projector of %i x 768', (width) => {
  let page: Page;
  beforeAll(async () => {
    page = await browser.newPage({ viewport: { width, height: 768 } });
  });

  /** With no step or order, it looks at the end. */
  async function cutIn(query) {
    expect((await page.goto(`${server.url}/lab?${query}`)).status()).toBe(200);
    if (!/step=|order=|race=all/.test(query))
      await Promise.all([page.waitForEvent('load'), page.keyboard.press('End')]);
    return await page.evaluate(cutTexts);
  }

  test.each([
    ...LESSONS.map(({ name }) => `lesson=${name}`),
    'lesson=flush-order&fail=3',
    'lesson=read-only&lesson2=rollback-only',
    `lesson=check-then-act&name=${'Wolfeschlegelstein'.repeat(5)}&salary=99999999`,
    'lesson=write-skew&race=lock&order=aabb',
    'lesson=write-skew&race=all',
  ])('nothing is cut in %s', async (query) => {
    expect(await cutIn(query)).toEqual([]);
  });

  test.each([
    ['lesson=auto-flush&step=4', '.explanation'],
    ['lesson=checked-exception&lesson2=validate-then-update&step=4', '.pane'],
    ['lesson=write-skew', '.race'],
    ['lesson=check-then-act', '.race'],
  ])('%s fits the screen down to the end of %s', async (query, selector) => {
    expect(await cutIn(query)).toEqual([]);
    const { y, height } = await page.locator(selector).first().boundingBox();
    expect(y + height).toBeLessThanOrEqual(768);
  });

  test('a note that is cut would be noticed', async () => {
    await cutIn('lesson=auto-flush&step=4');
    await page.locator('.memory .changed .note').evaluate((cell: any) => {
      Object.assign(cell.style, {
        width: '3rem',
        display: 'block',
        whiteSpace: 'nowrap',
        overflow: 'hidden',
      });
    });
    expect(await page.evaluate(cutTexts)).toContain('not in the database');
  });
});

// FLUSHPOINT_PICTURES=1 renews the pictures in docs/.
test.each([
  ['race.png', 'lesson=write-skew&order=aabbbaabb', '.race', /Baker now earns more than Adams/],
  ['lab.png', 'lesson=auto-flush&step=5', '.explanation', /A flush is not a commit/],
])('the picture %s shows what the docs say of it', async (name, query, last, shown) => {
  const page = await open(`/lab?${query}`, { viewport: { width: 1280, height: 768 } });
  expect(await textOf(page, last)).toMatch(shown);
  const [top, bottom] = await Promise.all(['.title', last].map((part) => page.locator(part).boundingBox()));
  await page.screenshot({
    path: join(process.env.FLUSHPOINT_PICTURES ? join(ROOT, 'docs') : folder, name),
    clip: { x: 0, y: top.y - 8, width: 1280, height: bottom.y + bottom.height - top.y + 18 },
  });
});
