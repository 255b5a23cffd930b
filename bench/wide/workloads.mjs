import { range } from '../harness/numbers.mjs';
import { COLUMNS, valuesFor } from './table.mjs';

export const METHOD = { size: 1000, warmUps: 1, rounds: 3 };

const targets = { sqlite: 1, postgres: 1, mariadb: 1 };

const rowsOf = (size, version) => range(1, size + 1).map((id) => ({ id, version, ...valuesFor(id) }));

function changing(isChanged) {
  function edit(row) {
    for (const [index, name] of COLUMNS.entries()) if (isChanged(row.id, index)) row[name] += 1;
    return row;
  }
  return {
    prepare: () => (contender) => contender.loadAndEdit(edit),
    expected: (size) => ({ rows: rowsOf(size, 2).map(edit) }),
  };
}

/** Writes to a table of 60 columns. They are defined as in ../employees/workloads.mjs. */
export const WORKLOADS = {
  'wide-insert': {
    title: 'insert rows of 60 columns',
    targets,
    startsWith: 0,
    prepare(size) {
      const values = range(1, size + 1).map(valuesFor);
      return (contender) => contender.insert(values);
    },
    expected: (size) => ({ rows: rowsOf(size, 1) }),
  },
  'wide-all': { title: 'change every column', targets, ...changing(() => true) },
  'wide-some': {
    title: 'change other columns in each row',
    targets,
    ...changing((id, index) => index === id % 60 || index === id % 59),
  },
};
