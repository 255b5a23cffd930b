import { range } from '../harness/numbers.mjs';
import { employeeAt, SUPERIORS } from './table.mjs';

export const METHOD = { size: 5000, warmUps: 10, rounds: 15 };

const rowsOf = (size) => range(0, size).map((index) => ({ id: index + 1, version: 1, ...employeeAt(index) }));
const raised = (row) => ({ ...row, salary: row.salary + 1, version: row.version + 1 });

const pairsOf = (size) =>
  range(0, Math.min(300, Math.floor(size / 2))).map((index) => ({
    name: `Last${index}`,
    ids: [1 + 2 * index, 2 + 2 * index],
  }));
const namesOf = (size) => range(0, 200).map((index) => `Last${index % size}`);

function changeEvery(step) {
  const isChanged = (employee) => employee.id % step === 0;
  return {
    prepare: () => (contender) => contender.loadAndRaise(isChanged),
    expected: (size) => ({
      rows: rowsOf(size).map((row) => (isChanged(row) ? raised(row) : row)),
      result: size,
    }),
  };
}

/**
 * `prepare` makes the input and returns what is timed. `expected` is what has to be stored and returned afterwards.
 * A target is the least speed relative to the faster of the two ORMs.
 */
export const WORKLOADS = {
  insert: {
    title: 'insert all in one transaction',
    targets: { sqlite: 4, postgres: 2, mariadb: 1 },
    startsWith: SUPERIORS,
    prepare(size) {
      const values = range(SUPERIORS, SUPERIORS + size).map(employeeAt);
      return (contender) => contender.insert(values);
    },
    expected: (size) => ({
      rows: rowsOf(SUPERIORS + size),
      result: range(SUPERIORS + 1, SUPERIORS + size + 1),
    }),
  },
  small: {
    title: '300 small transactions',
    targets: { sqlite: 3, postgres: 1.4, mariadb: 1 },
    prepare: (size) => async (contender) => {
      let found = 0;
      for (const { name, ids } of pairsOf(size)) found += await contender.countAndRaise(name, ids);
      return found;
    },
    expected: (size) => ({
      rows: rowsOf(size).map((row) => (row.id <= 2 * pairsOf(size).length ? raised(row) : row)),
      result: pairsOf(size).length,
    }),
  },
  all: { title: 'load all, change all', targets: { sqlite: 6, postgres: 4, mariadb: 1 }, ...changeEvery(1) },
  few: { title: 'load all, change 1%', targets: { sqlite: 1, postgres: 1, mariadb: 1 }, ...changeEvery(100) },
  counts: {
    title: 'load all, then 200 counts',
    targets: { sqlite: 0.4, postgres: 0.5 },
    overMikroOrm: 2,
    prepare: (size) => (contender) => contender.loadAndCount(namesOf(size)),
    expected: (size) => ({ rows: rowsOf(size), result: size + namesOf(size).length }),
  },
};
