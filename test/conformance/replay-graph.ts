import { FlushError, OptimisticLockError, type TransactionManager } from '../../src/framework';
import { fail, Failure } from '../support/helpers';
import { STARTING_ROWS } from './graph-mapping';
import { GraphSteps } from './graph-steps';
import { look, startLog } from './log';

export { entities } from './graph-mapping';

const LOOK = `
  SELECT 'Employee' AS entity, id, version, name, department_id AS parent, superior_id AS other FROM graph_employee
  UNION ALL SELECT 'Department', id, version, name, NULL, NULL FROM graph_department
  UNION ALL SELECT 'Document', id, version, name, employee_id, NULL FROM graph_document
  UNION ALL SELECT 'Project', id, version, name, department_id, NULL FROM graph_project
  UNION ALL SELECT 'Assignment', employee_id, NULL, NULL, NULL, project_id FROM graph_assignment`;

function textOf({ entity, id, version, name, parent, other }) {
  const links = {
    Department: '',
    Employee: ` department=${parent} superior=${other}`,
    Document: ` employee=${parent}`,
    Project: ` department=${parent}`,
  };
  return `${name}${links[entity]}${id < 100 ? ` v${version}` : ''}`;
}

/** Runs a program through the public API, and returns the log that recorder/GraphRecorder.java defines. */
export async function replay(transactions: TransactionManager, program): Promise<string[]> {
  for (const sql of STARTING_ROWS) await transactions.dataSource.query(sql);
  const versions = new Map();
  let current: GraphSteps;
  const { lines, runSteps } = await startLog(visibleRows, runStep);

  async function visibleRows() {
    const rows = new Map();
    versions.clear();
    for (const row of await look(transactions, LOOK)) {
      const key = `${row.entity}#${row.id}`;
      if (row.entity === 'Assignment') rows.set(`${key}-${row.other}`, 'linked');
      else rows.set(key, textOf(row));
      versions.set(key, Number(row.version));
    }
    return rows;
  }

  async function runStep(step, path) {
    if (step.op === 'throw') fail();
    if (step.op !== 'tx') return current.run(step);
    try {
      await transactions.run({ flushMode: step.flushMode }, (session) => {
        current = new GraphSteps(session, versions);
        return runSteps(step.steps, `${path}.`);
      });
      return 'returned';
    } catch (error) {
      if (error instanceof Failure) return 'threw failure';
      if (error instanceof OptimisticLockError) return 'threw optimistic-lock';
      if (error instanceof FlushError) return 'threw not-persisted';
      throw error;
    }
  }

  await runSteps(program.steps);
  return lines;
}
