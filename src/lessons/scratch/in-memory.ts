import { DataSource } from 'typeorm';
import { migrate, SCHEMA } from '../../data-source';
import type { FlushMode } from '../../framework';
import type { EmployeeDto } from '../../managers/employee-dto';
import { type DocumentRow, OverridingManager, type Rows, type Scratch, SELECT_ROWS } from './scratch';

export interface MemoryScratch extends Scratch {
  /** What the one connection sees at this instant, uncommitted writes included. It causes no flush. */
  readonly peek: () => Rows;
}

interface Handle {
  prepare(sql: string): { all(): unknown[] };
}

export async function openInMemory(flushMode?: FlushMode): Promise<MemoryScratch> {
  let handle: Handle;
  const prepareDatabase = (opened: Handle) => void (handle = opened);
  const dataSource = await new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    prepareDatabase,
    ...SCHEMA,
  }).initialize();
  await migrate(dataSource);
  const transactions = new OverridingManager(dataSource, flushMode);
  const peek = () => ({
    employees: handle.prepare(SELECT_ROWS.employees).all() as EmployeeDto[],
    documents: handle.prepare(SELECT_ROWS.documents).all() as DocumentRow[],
  });
  return {
    transactions,
    peek,
    rows: () => Promise.resolve(peek()),
    async sabotage(id) {
      await dataSource.query(
        `CREATE TRIGGER sabotage BEFORE UPDATE ON employee WHEN old.id = ${id} BEGIN SELECT RAISE(ABORT, 'the disk is full'); END`,
      );
      return () => dataSource.query('DROP TRIGGER sabotage');
    },
    close: () => transactions.close().then(() => dataSource.destroy()),
  };
}
