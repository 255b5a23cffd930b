import type { DataSource } from 'typeorm';
import { type FlushMode, type Session, TransactionManager, type TransactionOptions } from '../../framework';
import type { EmployeeDto } from '../../managers/employee-dto';

export interface DocumentRow {
  readonly id: number;
  readonly name: string;
  readonly size: number;
}

export interface Rows {
  readonly employees: readonly EmployeeDto[];
  readonly documents: readonly DocumentRow[];
}

/** A lesson's own database, with the application's schema and sample rows. Closing it leaves nothing behind. */
export interface Scratch {
  readonly transactions: TransactionManager;
  /** The committed rows. */
  rows(): Promise<Rows>;
  /** Makes the database refuse to update the row of this sample employee, until the returned function is called. */
  sabotage(id: number): Promise<() => Promise<unknown>>;
  close(): Promise<void>;
}

export const SELECT_ROWS = {
  employees:
    'SELECT id, first_name AS "firstName", last_name AS "lastName", salary, superior_id AS "superiorId", version FROM employee ORDER BY id',
  documents: 'SELECT id, name, size FROM document ORDER BY id',
};

type Work<T> = (session: Session) => T | Promise<T>;

/** `@Transactional` ends in `run`, so this is where a `flushMode` can replace that of every method. */
export class OverridingManager extends TransactionManager {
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
