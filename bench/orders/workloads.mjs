import { range } from '../harness/numbers.mjs';
import { LINES, orderValues } from './table.mjs';

export const METHOD = { size: 1000, warmUps: 2, rounds: 5 };

const REQUESTS = 300;

const codes = (prefix, size) => range(1, size + 1).map((number) => `${prefix}${number}`);
const rowsOf = (prefix, size, lines = LINES) =>
  codes(prefix, size).map((code) => ({ ...orderValues(code), version: 1, lines, quantity: lines }));

/** The contender's method counts what it has read, which is `each` for an order. */
const reading = (method, each = LINES) => ({
  onlyReads: true,
  prepare: (size) => (contender) => contender[method](size),
  expected: (size) => ({ rows: rowsOf('old', size), result: size * each }),
});

const adding = (method) => ({
  prepare(size) {
    const values = codes('new', size).map(orderValues);
    return (contender) => contender[method](values);
  },
  expected: (size) => ({ rows: [...rowsOf('old', size), ...rowsOf('new', size, 0)] }),
});

/** Everyday work: relations, a date, JSON, and loops. They are defined as in ../employees/workloads.mjs. */
export const WORKLOADS = {
  'insert-graph': {
    title: 'insert the graph',
    targets: { sqlite: 4, postgres: 3, mariadb: 1 },
    startsWith: 0,
    prepare: adding('insertGraph').prepare,
    expected: (size) => ({ rows: rowsOf('new', size) }),
  },
  'read-graph': {
    title: 'read the graph, read-only',
    targets: { sqlite: 1.2, postgres: 1.5 },
    ...reading('readGraph'),
  },
  // In each order, the first line goes up by 1, the last one goes, and a new one has this quantity.
  'edit-graph': {
    title: 'edit the graph',
    targets: { sqlite: 7, postgres: 7, mariadb: 1 },
    prepare: () => (contender) => contender.editGraph(5),
    expected: (size) => ({ rows: rowsOf('old', size).map((row) => ({ ...row, quantity: LINES + 5 })) }),
  },
  'load-each': {
    title: 'load a collection for each order',
    targets: { sqlite: 0.6, postgres: 0.9 },
    ...reading('loadEach'),
  },
  'load-parallel': {
    title: 'the same under Promise.all',
    targets: { sqlite: 1.5, postgres: 4 },
    ...reading('loadParallel'),
  },
  repositories: {
    title: 'unchanged repository code',
    targets: { sqlite: 0.65, postgres: 0.9, mariadb: 1 },
    notFor: 'mikro-orm',
    prepare: (size) => async (contender) => {
      for (let id = 1; id <= Math.min(size, REQUESTS); id++) await contender.markSeen(id);
    },
    expected: (size) => ({
      rows: rowsOf('old', size).map((row, index) =>
        index < REQUESTS ? { ...row, details: { ...row.details, seen: true }, version: 2 } : row,
      ),
    }),
  },
  import: {
    title: 'import: look up, then persist',
    targets: { sqlite: 0.8, postgres: 1, mariadb: 1 },
    ...adding('importEach'),
  },
  savepoints: {
    title: 'a savepoint for each row',
    targets: { sqlite: 0.6, postgres: 0.8, mariadb: 1 },
    ...adding('savepointEach'),
  },

  contains: { title: 'contains on each object', ...reading('containsEach', 1) },
  'load-array': { title: 'load of an array', ...reading('loadArray') },
  'get-parallel': { title: 'parallel gets', ...reading('getParallel', 1) },
  iterate: {
    title: 'iterate, and change each row',
    prepare: () => (contender) => contender.iterate(),
    expected: (size) => ({
      rows: rowsOf('old', size).map((row) => ({ ...row, code: `${row.code}-seen`, version: 2 })),
      result: size,
    }),
  },
};
