import type { TraceEvent, TransactionManager } from '../framework';
import type { EmployeeDto } from '../managers/employee-dto';
import type { Rows } from './scratch';

export interface Lesson {
  readonly name: string;
  readonly question: string;
  /** The files in src/managers that it shows, without their extension. */
  readonly sources: readonly string[];
  readonly requests: readonly Request[];
  /** What these runs showed. It has to be true of any runs, whatever mode or values they were given. */
  finding(runs: readonly [Run, ...Run[]]): string;
  /** The general rule, which does not depend on the run. */
  readonly takeaway: string;
  readonly exercise: { readonly task: string; readonly answer: string };
}

export interface Request {
  /** Follows the description of the form. */
  readonly title?: string;
  /** The sample employee whose form is sent, and what was typed into it. */
  readonly form?: { readonly id: number; readonly salary?: number; readonly lastName?: string };
  /** It starts where the request before it ended, and not from the sample rows. */
  readonly continues?: true;
  /** The database refuses to write the row of the form's employee. */
  readonly isSabotaged?: true;
  /** Runs first, and is not part of the timeline. */
  prepare?(transactions: TransactionManager): Promise<unknown>;
  /** It may return a controller's submission, or a sentence about what it read. */
  send(transactions: TransactionManager, form: EmployeeDto): Promise<unknown>;
}

/** One request as it really went. */
export interface Run {
  readonly title: string;
  readonly events: readonly TraceEvent[];
  readonly before: Rows;
  readonly after: Rows;
  readonly ending: Ending;
}

export interface Ending {
  readonly status: 'accepted' | 'refused' | 'failed';
  readonly sentence: string;
}
