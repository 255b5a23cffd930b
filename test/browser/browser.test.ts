import { readFileSync } from 'node:fs';
import type { Browser, Page } from 'playwright-core';
import { launchChromium } from '../support/chromium';
import { useServers } from '../support/command';

const { serve } = useServers();

let browser: Browser;
let server;

beforeAll(async () => {
  [browser, server] = await Promise.all([launchChromium(), serve('browser.sqlite')]);
});

afterAll(() => browser?.close());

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
