import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import type { FlushMode } from '../flush-mode';
import type { CallSite } from '../trace/call-site';
import type { Change, EventBody } from '../trace/events';
import type { IdentityMap } from './identity-map';

/** Why a query is made and what it reads: what an automatic flush and the trace need to know. */
export interface Purpose {
  /** Missing if they cannot be known. */
  readonly tables?: readonly string[];
  readonly callSite?: CallSite;
  /** Called only if somebody traces. */
  readonly summary?: () => string;
  /** Loads by key never flush. */
  readonly isByKey?: boolean;
}

export interface Delegation {
  readonly autoFlush?: false;
  /** The work is part of a flush, which will pick up its changes. A flush of its own does nothing. */
  readonly isFlushing?: true;
}

export const WITHIN_FLUSH: Delegation = { autoFlush: false, isFlushing: true };

/**
 * The running transactional method, as the session and the flush see it.
 *
 * Branches of one transaction take turns on its connection. The methods marked "in turn" may be called only from
 * the work that is given to `inTurn`.
 */
export interface Call {
  readonly name: string;
  readonly database: Database;
  readonly objects: IdentityMap;
  readonly readOnly: boolean;
  readonly flushMode: FlushMode;
  readonly isOpen: boolean;
  readonly isTraced: boolean;
  /** Whether a savepoint that this call is not inside is open, so that it has to wait. */
  readonly isBesideSavepoint: boolean;

  assertOpen(): void;
  emit(event: EventBody): void;
  /** Where the caller is, if somebody traces. */
  callSite(): CallSite | undefined;

  inTurn<T>(work: () => Promise<T>): Promise<T>;
  /** In turn: flushes if the mode asks for it, then sends the statement. */
  query(statement: Statement, purpose: Purpose): Promise<Result>;
  /** In turn: sends the statement, with no flush and no trace. */
  send(statement: Statement): Promise<Result>;
  /** In turn: hands the turn on to code that makes queries of its own, such as TypeORM or a listener. */
  delegate<T>(work: (inner: Call) => Promise<T>, options?: Delegation): Promise<T>;

  /** A TypeORM runner whose statements are queries of this transaction. */
  runner(purpose?: Purpose): QueryRunner;
  withoutAutoFlush<T>(work: () => T): T;
  flush(): Promise<void>;
  pendingChanges(): Change[];
  /** Whether a flush would insert or delete this object's row, counting cascades. */
  fateOf(entity: object): 'insert' | 'delete' | undefined;
  /** Changes which objects are managed, in a way that the rollback of another branch's savepoint cannot lose. */
  amend(action: () => void): void;
}
