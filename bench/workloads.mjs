import { deepStrictEqual } from 'node:assert';
import { employeeAt, range, SUPERIORS } from './table.mjs';

const rowsOf = (size) => range(0, size).map((index) => ({ id: index + 1, version: 1, ...employeeAt(index) }));
const raised = (row) => ({ ...row, salary: row.salary + 1, version: row.version + 1 });

const pairs = range(0, 300).map((index) => ({
  name: `Last${index}`,
  ids: [100 + 2 * index, 101 + 2 * index],
}));
const names = range(0, 200).map((index) => `Last${index}`);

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
    title: 'insert 5,000 in one transaction',
    targets: { sqlite: 4, postgres: 2 },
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
    targets: { sqlite: 3, postgres: 1.4 },
    prepare: () => async (contender) => {
      let found = 0;
      for (const { name, ids } of pairs) found += await contender.countAndRaise(name, ids);
      return found;
    },
    expected: (size) => ({
      rows: rowsOf(size).map((row) => (row.id >= 100 && row.id < 700 ? raised(row) : row)),
      result: 300,
    }),
  },
  all: { title: 'load all, change all', targets: { sqlite: 6, postgres: 4 }, ...changeEvery(1) },
  few: { title: 'load all, change 1%', targets: { sqlite: 1, postgres: 1 }, ...changeEvery(100) },
  counts: {
    title: 'load all, then 200 counts',
    targets: { sqlite: 0.4, postgres: 0.5 },
    overMikroOrm: 2,
    prepare: () => (contender) => contender.loadAndCount(names),
    expected: (size) => ({ rows: rowsOf(size), result: size + names.length }),
  },
};

export async function check(contender, expected, result) {
  const rows =
    await contender.sql(`SELECT id, version, first_name AS "firstName", last_name AS "lastName", email, salary,
    superior_id AS "superiorId" FROM employee ORDER BY id`);
  // The text is quick to compare, and the deep comparison says what differs.
  if (JSON.stringify({ rows, result }) !== JSON.stringify(expected))
    deepStrictEqual({ rows, result }, expected);
}
