import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { node, ROOT } from '../support/command';

const parse = (lines: string) =>
  lines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

const recorded = parse(readFileSync(join(__dirname, 'recorded.jsonl'), 'utf8'));
let seen;

beforeAll(async () => {
  const { code, stdout, stderr } = await node([join(__dirname, 'run-client.mjs'), ROOT]);
  if (code !== 0) throw new Error(`The client no longer compiles or runs:\n${stdout}${stderr}`);
  seen = parse(stdout);
}, 300_000);

// An object may gain properties. Nothing else may differ.
test.each(recorded.map((line) => [line.part, line.name, line]))('%s as released: %s', (part, name, line) => {
  expect(seen.find((other) => other.part === part && other.name === name)).toMatchObject(line);
});
