import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import * as framework from '../../src/framework';
import * as nestjs from '../../src/framework/nestjs';
import * as opentelemetry from '../../src/framework/opentelemetry';
import * as testing from '../../src/framework/testing';
import { MANAGER_RULES, TRANSACTION_RULES } from '../../src/framework/transaction/check-options';
import { flushpoint, ROOT } from '../support/command';
import { blocksOf, read } from './pages';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

test('the code in the docs compiles, strictly, against the built package', () => {
  const examples = new Map(
    PAGES.flatMap((page) =>
      blocksOf(page, 'ts').map(
        (code, index) => [join(ROOT, `${page}.${index + 1}.mts`), `${code}\nexport {};`] as const,
      ),
    ),
  );
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2023,
    types: ['node', 'jest'],
    experimentalDecorators: true,
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => examples.get(path) ?? readFile(path);

  const program = ts.createProgram([...examples.keys(), join(__dirname, 'context.d.ts')], options, host);
  expect(examples.size).toBeGreaterThan(8);
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});

test("the README's timeline is what the lesson prints", async () => {
  const { stdout } = await flushpoint('run', 'auto-flush');
  expect(stdout.replace(/^ {2}/gm, '')).toContain(blocksOf('README.md', 'text')[0]);
});

test('the API reference has every export, and every error with its code', () => {
  const reference = read('docs/api.md').replace(/ +/g, ' ');
  for (const [name, value] of Object.entries({ ...framework, ...testing, ...nestjs, ...opentelemetry }) as [
    string,
    any,
  ][]) {
    expect(reference).toContain(
      value.prototype instanceof framework.FlushpointError
        ? `\`${name}\` | \`${new value('').code}\``
        : `\`${name}`,
    );
  }
});

test.each(['.', 'testing', 'nestjs', 'opentelemetry'])('the API reference has every type of %s', (folder) => {
  const exported = read(`src/framework/${folder}/index.ts`).match(/\b[A-Z]\w+/g);
  expect(exported.filter((name) => !read('docs/api.md').includes(`\`${name}`))).toEqual([]);
});

test('the API reference has every option, and every warning with its code', () => {
  const sources = readdirSync(join(ROOT, 'src/framework'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => read(`src/framework/${path}`));
  const codes = [...sources.join().matchAll(/(?:warnOnce\(|FlushpointWarning',\s+code:)\s*'(\w+)'/g)].map(
    ([, code]) => code,
  );
  expect(codes).toEqual(expect.arrayContaining(['LATE_WORK', 'UNFLUSHED_CHANGES']));
  const names = [...codes, ...Object.keys({ ...MANAGER_RULES, ...TRANSACTION_RULES })];
  expect(names.filter((name) => !read('docs/api.md').includes(`| \`${name}\``))).toEqual([]);
});

test.each(PAGES)('every link in %s leads to a file and a heading', (page) => {
  const anchorsOf = (path) =>
    read(path)
      .match(/^#+ .*/gm)
      .map((line) =>
        line
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-')
          .toLowerCase(),
      );
  const broken = [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
