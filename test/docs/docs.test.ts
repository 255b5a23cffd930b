import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import * as framework from '../../src/framework';
import * as testing from '../../src/framework/testing';
import { flushpoint, ROOT } from '../support/command';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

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
  for (const [name, value] of Object.entries({ ...framework, ...testing }) as [string, any][]) {
    expect(reference).toContain(
      value.prototype instanceof framework.FlushpointError
        ? `\`${name}\` | \`${new value('').code}\``
        : `\`${name}`,
    );
  }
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
