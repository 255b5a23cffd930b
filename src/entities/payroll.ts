import { ViewColumn, ViewEntity } from 'typeorm';

/** PostgreSQL and MariaDB give sums as text. */
const transformer = { from: Number, to: (value: number) => value };

/** One row that sums up all employees. A migration creates the view. */
@ViewEntity({ name: 'payroll', synchronize: false })
export class Payroll {
  @ViewColumn({ transformer })
  headcount!: number;

  @ViewColumn({ transformer })
  total!: number;
}
