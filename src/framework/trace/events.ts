import type { FlushMode } from '../flush-mode';

/** One row that a flush writes. A link of a many-to-many relation is a row of its junction table. */
export interface Change {
  operation: 'insert' | 'update' | 'delete';
  entity: string;
  /** The key, as an object if it has several parts; `null` while the database has yet to generate it. */
  id: unknown;
  fields: Record<string, { from: unknown; to: unknown }>;
}

export type FlushReason = 'query' | 'commit' | 'explicit' | 'savepoint' | 'save';

export interface Origin {
  /** Numbers the physical transactions of the process. TypeORM's own are below 0, and 0 is none at all. */
  transaction: number;
  /** The method that was running. */
  name: string;
  /** How many joined and nested calls lie between that method and the one that began the transaction. */
  depth: number;
}

export interface ErrorSummary {
  name: string;
  message: string;
}

export interface BeginEvent extends Origin {
  type: 'begin';
  readOnly: boolean;
  flushMode: FlushMode;
  /** 1, unless this is a retry. */
  attempt: number;
  /** The level that it was begun with. Missing for the database's default. */
  isolation?: string;
  /** Whether it runs on a replica. Missing if the data source has none, and none was asked for. */
  replica?: boolean;
  /** TypeORM began it by itself, so it has no session. Only `record` reports these. */
  plain?: true;
}

export interface JoinEvent extends Origin {
  type: 'join';
  /** What the method asked for. Joining ignores it. */
  readOnly: boolean;
  isolation?: string;
  flushMode: FlushMode;
}

export interface SavepointEvent extends Origin {
  type: 'savepoint' | 'release';
  /** What the method asked for. Nesting ignores it. */
  readOnly?: boolean;
  isolation?: string;
}

interface Sent<Type> extends Origin {
  type: Type;
  sql: string;
  parameters: unknown[];
  /** The statement in a few words. */
  summary: string;
  /** Whether a flush sent it. */
  flushing: boolean;
  /** The code that made it, as `file:line`. A flush's statements have none. */
  callSite?: string;
  /** From `record`, for a plain statement: its entities and values, with a line for each row that it names. */
  description?: string[];
  error?: ErrorSummary;
}

/** `autocommit` is a statement outside any transaction. Only `record` reports those. */
export type StatementEvent = Sent<'statement'> | Sent<'autocommit'>;

/** Reported only for a flush that has something to write, and ahead of that flush's statements. */
export interface FlushEvent extends Origin {
  type: 'flush';
  reason: FlushReason;
  /** The query: the tables that it reads (none if they cannot be known), and the code that made it. */
  trigger?: { tables: string[]; callSite: string };
  changes: Change[];
  error?: ErrorSummary;
}

/** Changes that a manual or read-only transaction left unwritten. */
export interface DiscardEvent extends Origin {
  type: 'discard';
  changes: Change[];
}

export interface CommitEvent extends Origin {
  type: 'commit';
  /** An error that is rethrown although the transaction committed: see `noRollbackFor`. */
  error?: ErrorSummary;
}

export interface FailureEvent extends Origin {
  type: 'rollback' | 'rollback-to-savepoint' | 'rollback-only' | 'unknown-outcome';
  error?: ErrorSummary;
}

export type TraceEvent =
  | BeginEvent
  | JoinEvent
  | SavepointEvent
  | StatementEvent
  | FlushEvent
  | DiscardEvent
  | CommitEvent
  | FailureEvent;

type WithoutOrigin<Event> = Event extends TraceEvent ? Omit<Event, keyof Origin> : never;

/** An event as its source knows it; the tracer adds where it happened. */
export type EventBody = WithoutOrigin<TraceEvent>;
