import type { TraceEvent, TransactionManager } from '../framework';
import type { Finding } from '../framework/testing';
import type { EmployeeDto } from '../managers/employee-dto';
import type { Rows } from './scratch/scratch';

export interface Lesson {
  readonly name: string;
  readonly question: string;
  /** The files in src/managers that it shows, without their extension. */
  readonly sources: readonly string[];
  /** A lesson has requests that run alone, or else races. */
  readonly requests?: readonly Request[];
  readonly races?: readonly [Race, ...Race[]];
  /** Its transactions have to overlap, which SQLite's never do. */
  readonly needsServer?: true;
  /** For the first run: the request that makes the point, and the word at which its timeline starts to matter. */
  readonly decisive?: { readonly request: number; readonly from: string };
  /** What these runs showed. It has to be true of any runs, whatever mode or values they were given. */
  finding(runs: Runs): string;
  /** What is wrong with these rows, if a race has broken a rule of the application. */
  harmIn?(rows: Rows): string | undefined;
  /** The general rule, which does not depend on the run. */
  readonly takeaway: string;
  readonly exercise: { readonly task: string; readonly answer: string };
}

export type Field = 'salary' | 'lastName';

/** What somebody sends. */
export interface Submit {
  /** Follows the description of the form. */
  readonly title?: string;
  /** The sample employee whose form is sent, and what was typed into it. */
  readonly form?: { readonly id: number; readonly salary?: number; readonly lastName?: string };
  /** The fields of the form that the learner's own values do not replace. */
  readonly fixed?: readonly Field[];
  /** It may return a controller's submission, or a sentence about what it read. */
  send(transactions: TransactionManager, form: EmployeeDto): Promise<unknown>;
}

export interface Request extends Submit {
  /** It starts where the request before it ended, and not from the sample rows. */
  readonly continues?: true;
  /** The database refuses to write the row of the form's employee. */
  readonly isSabotaged?: true;
  /** Runs first, and is not part of the timeline. */
  prepare?(transactions: TransactionManager): Promise<unknown>;
}

/** A request's place in a race. An order is a string of these: who takes each step. */
export type Lane = 'a' | 'b';

export const LANES = ['a', 'b'] as const;

export interface Racer extends Submit {
  /** Its first step reads the row into its form, which is otherwise as it was before the race. */
  readonly opensForm?: true;
  /** Follows its title where it is told as a run of its own. */
  readonly note?: string;
}

/** Two requests at once, under one design. */
export interface Race {
  /** For the URL. */
  readonly name: string;
  /** The design in a few words, as in `with a lock`. */
  readonly title: string;
  readonly sources: readonly string[];
  readonly lanes: Readonly<Record<Lane, Racer>>;
  /** The beginning of the order that makes the point. After it, whoever moved last goes on for as long as it can. */
  readonly order: string;
  /** The same for SQLite, where a step is a whole transaction. */
  readonly orderOnSqlite?: string;
  /** An order is bad if a request does not get through, and not only if the rows end wrong. */
  readonly mustSucceed?: true;
  /**
   * The runs that it gives the terminal: one with a column for each lane, which is the default; one that tells what
   * befell A; one for each lane, A's first; or none, for a design that only the lab offers.
   */
  readonly runs?: 'lanes' | 'of-a' | 'each' | 'none';
  /** Runs once, before any order. */
  prepare?(transactions: TransactionManager): Promise<unknown>;
}

/** One request, or one race, as it really went. */
export interface Run {
  readonly title: string;
  readonly events: readonly TraceEvent[];
  readonly before: Rows;
  readonly after: Rows;
  readonly ending: Ending;
  /** What `diagnose` says of it. */
  readonly findings: readonly Finding[];
  /** For a race that is told lane by lane. */
  readonly replay?: Replay;
}

export type Runs = readonly [Run, ...Run[]];

export interface Ending {
  readonly status: 'accepted' | 'refused' | 'failed';
  readonly sentence: string;
}

/** One order of a race, run to its end. */
export interface Replay {
  readonly race: Race;
  /** What each lane sends, in words. */
  readonly titles: Readonly<Record<Lane, string>>;
  /** Before the first step, and after each. */
  readonly moments: readonly [Moment, ...Moment[]];
  readonly last: Moment;
  readonly events: readonly { readonly lane: Lane; readonly event: TraceEvent }[];
  readonly endings: Readonly<Record<Lane, Ending>>;
  /** How the one-after-another orders end, if this order was compared with them and ends like none. */
  readonly unlike?: readonly { readonly order: readonly Lane[]; readonly employees: readonly Salaried[] }[];
}

export type Salaried = Pick<EmployeeDto, 'id' | 'lastName' | 'salary'>;

export interface Moment {
  /** The steps so far. */
  readonly order: string;
  readonly committed: Rows;
  readonly lanes: Readonly<Record<Lane, LaneState>>;
}

export interface LaneState {
  readonly status: 'ready' | 'waiting' | 'ended';
  /** The statement that it is about to send, or whose answer it waits for. */
  readonly next?: string;
  /** Whose lock that waits for. */
  readonly waitsFor?: string;
  /** What happened to it in the last step, as lines of a timeline. */
  readonly lines: readonly string[];
  /** The objects of its latest transaction. */
  readonly objects: readonly EmployeeDto[];
}

/** The lanes to which something happened in the last step, the one that took it first. */
export function lanesAt({ order, lanes }: Moment): Lane[] {
  return (order.endsWith('b') ? LANES.toReversed() : LANES).filter((lane) => lanes[lane].lines.length > 0);
}
