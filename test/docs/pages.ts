import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const ROOT = join(__dirname, '../..');

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

const blocksIn = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

export const blocksOf = (page, language) => blocksIn(read(page), language);

/** The first block in that language under a heading. */
export function blockUnder(page, heading, language) {
  const [, section] = read(`docs/${page}`).split(`# ${heading}\n`);
  return blocksIn(section.split(/^#+ /m)[0], language)[0];
}

/** Runs the example under a heading, with the values that it takes for granted, and returns its exports. */
export async function runExample(page, heading, given) {
  const { outputText } = ts.transpileModule(blockUnder(page, heading, 'ts'), {
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2023,
      experimentalDecorators: true,
    },
  });
  const load = (name) => jest.requireActual(name.replace(/^flushpoint/, join(ROOT, 'src/framework')));
  const example = new Function(
    'require',
    'exports',
    ...Object.keys(given),
    `return (async () => {${outputText}\n})()`,
  );
  const exports: any = {};
  await example(load, exports, ...Object.values(given));
  return exports;
}
