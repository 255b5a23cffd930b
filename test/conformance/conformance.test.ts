import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { isSqlite, useDatabase } from '../support/database';
import { entities, replay } from './replay';

const db = useDatabase(entities);

const files = process.env.FLUSHPOINT_PROGRAMS?.split(',').map((file) => resolve(file)) ?? [
  resolve(__dirname, 'article.jsonl'),
  resolve(__dirname, 'random.jsonl'),
];

const programs = files
  .flatMap((file) => readFileSync(file, 'utf8').trim().split('\n'))
  .map((line) => JSON.parse(line))
  .filter(({ twoConnections }) => !(twoConnections && isSqlite));

test.each(programs.map((program) => [program.name, program]))(
  'logs what Spring and Hibernate log for %s',
  async (_, program) => {
    // The programs were recorded at this level, which is not MariaDB's default.
    const transactions = db.manager({ unflushedChanges: 'ignore', isolation: 'READ COMMITTED' });
    expect(await replay(transactions, program)).toEqual(program.log);
  },
);
