import { DataSource } from 'typeorm';
import { migrate, SCHEMA } from '../data-source';
import { type FlushMode, type Session, TransactionManager, type TransactionOptions } from '../framework';
import type { EmployeeDto } from '../managers/employee-dto';

export interface DocumentRow {
  readonly id: number;
  readonly name: string;
  readonly size: number;
}

export interface Rows {
  readonly employees: readonly EmployeeDto[];
  readonly documents: readonly DocumentRow[];
}

/** A database in memory with the application's schema and sample rows. */
export interface Scratch {
  readonly transactions: TransactionManager;
  /** What the connection sees at this instant, uncommitted writes included. It causes no flush. */
  readonly rows: () => Rows;
  close(): Promise<void>;
}

interface Handle {
  prepare(sql: string): { all(): unknown[] };
}

const EMPLOYEES =
  'SELECT id, first_name AS firstName, last_name AS lastName, salary, superior_id AS superiorId, version FROM employee ORDER BY id';
const DOCUMENTS = 'SELECT id, name, size FROM document ORDER BY id';

/** A `flushMode` replaces that of every transactional method. */
export async function openScratch(flushMode?: FlushMode): Promise<Scratch> {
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
  return {
    transactions,
    rows: () => ({
      employees: handle.prepare(EMPLOYEES).all() as EmployeeDto[],
      documents: handle.prepare(DOCUMENTS).all() as DocumentRow[],
    }),
    close: () => transactions.close().then(() => dataSource.destroy()),
  };
}

type Work<T> = (session: Session) => T | Promise<T>;

/** `@Transactional` ends in `run`, so this is where a method's own flush mode can be replaced. */
class OverridingManager extends TransactionManager {
  constructor(
    dataSource: DataSource,
    private readonly flushMode: FlushMode | undefined,
  ) {
    // The timeline reports dropped changes, so the warning is not needed as well.
    super(dataSource, { unflushedChanges: 'ignore' });
  }

  override run<T>(...args: [Work<T>] | [TransactionOptions, Work<T>]): Promise<T> {
    const [options, work] = args.length === 1 ? [{}, args[0]] : args;
    return super.run({ ...options, flushMode: this.flushMode ?? options.flushMode }, work);
  }
}
