import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import type { FlushServices } from '../flush/services';
import type { FlushMode } from '../flush-mode';
import type { Checkpoint } from '../objects/checkpoint';
import type { IdentityMap } from '../objects/identity-map';
import type { CallSite } from '../trace/call-site';
import type { Tracer } from '../trace/tracer';
import type { ConnectionQueue } from './connection-queue';

/** What can differ between two methods, or two branches, that share a session. */
export interface SessionSettings {
  readonly flushMode: FlushMode;
  readonly autoFlush: boolean;
  readonly queue: ConnectionQueue;
  /** Those of the savepoints that the method runs inside. */
  readonly checkpoints: readonly Checkpoint[];
}

/** The session as one running method sees it. Plain data, which never changes. */
export interface SessionContext extends SessionSettings {
  /** The method's name, for errors. */
  readonly method: string;
  readonly readOnly: boolean;
  readonly database: Database;
  readonly objects: IdentityMap;
  readonly tracer: Tracer;
  readonly transaction: EnclosingTransaction;
}

/** All that the session needs from the transaction around it. */
export interface EnclosingTransaction {
  readonly isOpen: boolean;
  assertOpen(): void;
  send(statement: Statement): Promise<Result>;
  markRollbackOnly(error: unknown): void;
  /** A TypeORM runner whose statements are queries of this transaction. */
  runner(info?: QueryInfo): QueryRunner;
  /** A runner for the user's own TypeORM code, to which `lateWork` applies. */
  plainRunner(): QueryRunner;
  /** Runs the writes of a flush, in sight of the manager's observers. */
  observeFlush: FlushServices['observe'];
  /** Runs `work`, and all that it starts, under other settings. */
  runWith<T>(settings: Partial<SessionSettings>, work: (inner: SessionContext) => T): T;
}

/** Why a query is made and what it reads: what an automatic flush and the trace need to know. */
export interface QueryInfo {
  /** Missing if they cannot be known. */
  readonly tables?: readonly string[];
  readonly callSite?: CallSite;
  /** Called only if somebody traces. */
  readonly summary?: () => string;
  /** Loads by key never flush. */
  readonly isByKey?: boolean;
}
