import { EntitySchema, MoreThanOrEqual } from 'typeorm';
import {
  OptimisticLockError,
  PropagationError,
  type TransactionManager,
  UnexpectedRollbackError,
} from '../../src/framework';
import { look, startLog } from './log';

const columns = {
  id: { type: Number, primary: true },
  version: { type: Number, version: true },
  name: { type: String },
  amount: { type: Number },
};

export const entities = [
  new EntitySchema({ name: 'Department', tableName: 'department', columns }),
  new EntitySchema<any>({
    name: 'Employee',
    tableName: 'employee',
    columns,
    relations: { superior: { type: 'many-to-one', target: 'Employee', joinColumn: { name: 'superior_id' } } },
  }),
];

const STARTING_ROWS = [
  "INSERT INTO department (id, version, name, amount) VALUES (1, 1, 'Sales', 100), (2, 1, 'Research', 200)",
  `INSERT INTO employee (id, version, name, amount, superior_id) VALUES (1, 1, 'Adams', 9000, NULL),
     (2, 1, 'Baker', 4000, 1), (3, 1, 'Clark', 3000, 2), (4, 1, 'Davis', 5000, 2), (5, 1, 'Evans', 2000, 1)`,
];

class Failure extends Error {}
class Checked extends Error {}

const CATCHABLE = [
  [Failure, 'failure'],
  [Checked, 'checked'],
  [UnexpectedRollbackError, 'unexpected-rollback'],
  [PropagationError, 'propagation'],
] as const;

const show = ({ id, name, amount }) => `#${id} ${name} ${amount}`;

const whereOf = (step) => ('name' in step ? { name: step.name } : { amount: MoreThanOrEqual(step.atLeast) });

function valuesOf({ entity, id, name, amount, version, superior }) {
  return {
    id,
    name,
    amount,
    version,
    ...(entity === 'Employee' && { superior: superior ? { id: superior } : null }),
  };
}

const LOOK = `
  SELECT 'Employee' AS entity, id, version, name, amount, superior_id FROM employee
  UNION ALL SELECT 'Department', id, version, name, amount, NULL FROM department`;

/** Runs a program through the public API, and returns the log that recorder/Recorder.java defines. */
export async function replay(transactions: TransactionManager, program): Promise<string[]> {
  for (const sql of STARTING_ROWS) await transactions.dataSource.query(sql);
  const { lines, runSteps } = await startLog(visibleRows, runStep);

  async function visibleRows() {
    const rows = new Map();
    for (const { entity, id, version, name, amount, superior_id } of await look(transactions, LOOK)) {
      const superior = entity === 'Employee' ? ` superior=${superior_id}` : '';
      rows.set(`${entity}#${id}`, `${name} ${amount}${superior}${id < 100 ? ` v${version}` : ''}`);
    }
    return rows;
  }

  async function runTransaction({ propagation, readOnly, flushMode, steps, catch: catches }, path) {
    const isOutermost = !path.includes('.');
    try {
      await transactions.run({ propagation, readOnly, flushMode, noRollbackFor: [Checked] }, () =>
        runSteps(steps, `${path}.`),
      );
      return 'returned';
    } catch (error) {
      if (error instanceof OptimisticLockError && isOutermost) return 'threw optimistic-lock';
      const [, word] = CATCHABLE.find(([type]) => error instanceof type) ?? [];
      if (word && (isOutermost || catches)) return `threw ${word}`;
      throw error;
    }
  }

  async function runStep(step, path) {
    switch (step.op) {
      case 'tx':
        return runTransaction(step, path);
      case 'throw':
        throw step.checked ? new Checked() : new Failure();
      case 'active':
        return `active ${transactions.isActive}`;
      case 'rollbackOnly':
        return transactions.setRollbackOnly();
      default:
        return sessionStep(transactions.session, step);
    }
  }

  await runSteps(program.steps);
  return lines;
}

async function sessionStep(session, step) {
  const { op, entity } = step;
  switch (op) {
    case 'flush':
    case 'clear':
      return session[op]();
    case 'persist':
      return void session.persist(entity, valuesOf(step));
    case 'merge':
      return `merged ${show(await session.merge(entity, valuesOf(step)))}`;
    case 'query':
      return `found [${(await session.find(entity, { where: whereOf(step), order: { id: 'ASC' } })).map(show).join(', ')}]`;
    case 'count':
      return `count ${await session.count(entity, { where: whereOf(step) })}`;
    default: {
      const row = await session.get(entity, step.id);
      return row ? rowStep(session, step, row) : 'missing';
    }
  }
}

async function rowStep(session, step, row) {
  switch (step.op) {
    case 'rename':
      return void (row.name = step.name);
    case 'add':
      return void (row.amount += step.amount);
    case 'link':
      return void (row.superior = step.superior && (await session.get(step.entity, step.superior)));
    case 'remove':
    case 'detach':
      return session[step.op](row);
    case 'refresh':
      await session.refresh(row);
      return `read ${show(row)}`;
    case 'read':
      return `read ${show(row)}`;
    default:
      throw new Error(`Unknown operation ${step.op}`);
  }
}
