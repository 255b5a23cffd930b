import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import type { Model, Relation } from '../database/mapping/model';
import type { Entry } from '../objects/entry';
import type { IdentityMap } from '../objects/identity-map';
import type { FlushReason } from '../trace/events';
import type { Tracer } from '../trace/tracer';
import type { ChangeSet } from './find/change-set';

/** All that a flush needs from the session that runs it. Its loads include soft-removed rows, and never flush. */
export interface FlushServices {
  send(statement: Statement): Promise<Result>;
  /** Runs the writes where telemetry can see them. */
  observe(reason: FlushReason, changes: ChangeSet, write: () => Promise<void>): Promise<void>;
  assertOpen(): void;
  loadByKeys(model: Model, ids: readonly unknown[]): Promise<void>;
  loadRelation(model: Model, entries: readonly Entry[], relation: Relation): Promise<void>;
  /** Listeners may query and persist. They do so in the same transaction, and cause no flush of their own. */
  runListeners(work: (runner: QueryRunner) => Promise<void>): Promise<void>;
}

/** For TypeORM's `save()` and its kin. */
export interface FlushOptions {
  /** Writes these objects, and leaves unrelated changes pending. */
  readonly only?: ReadonlySet<object>;
  /** Tells no listener. */
  readonly isMuted?: boolean;
}

/** What one flush works on. Each stage is given only its own part. */
export interface FlushContext extends FlushOptions {
  readonly objects: IdentityMap;
  readonly database: Database;
  readonly tracer: Tracer;
  readonly services: FlushServices;
}
