import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { isSqlite, useDatabase } from '../support/database';
import * as flat from './replay';
import * as graph from './replay-graph';

const paths =
  process.env.FLUSHPOINT_PROGRAMS?.split(',') ??
  ['article', 'random', 'graph'].map((name) => resolve(__dirname, `${name}.jsonl`));

const files = paths.map((path) => readFileSync(path, 'utf8').trim());

/** A file holds one family, and only programs on object graphs have such steps. */
const isOfGraphs = (text) => /"(relation|object|join)":|"op":"(get|find|move|contains)"/.test(text);

describe.each([
  ['transactions', flat, files.filter((text) => !isOfGraphs(text))],
  ['object graphs', graph, files.filter(isOfGraphs)],
])('%s', (_, { entities, replay }, texts) => {
  const programs = texts
    .flatMap((text) => text.split('\n'))
    .map((line) => JSON.parse(line))
    .filter(({ twoConnections }) => !(twoConnections && isSqlite));
  if (programs.length === 0) return;

  const db = useDatabase(entities);

  test.each(programs.map((program) => [program.name, program]))(
    'logs what Spring and Hibernate log for %s',
    async (_, program) => {
      // The programs were recorded at this level, which is not MariaDB's default.
      const transactions = db.manager({ unflushedChanges: 'ignore', isolation: 'READ COMMITTED' });
      expect(await replay(transactions, program)).toEqual(program.log);
    },
  );
});
