import type { QueryRunner } from 'typeorm';
import type { Result, Statement } from '../database/connection';
import type { Database } from '../database/database';
import type { Model, Relation } from '../database/mapping/model';
import type { Entry } from '../objects/entry';
import type { IdentityMap } from '../objects/identity-map';
import type { Tracer } from '../trace/tracer';

/** All that a flush needs from the session that runs it. Its loads include soft-removed rows, and never flush. */
export interface FlushServices {
  send(statement: Statement): Promise<Result>;
  assertOpen(): void;
  loadByKeys(model: Model, ids: readonly unknown[]): Promise<void>;
  loadRelation(model: Model, entries: readonly Entry[], relation: Relation): Promise<void>;
  /** Listeners may query and persist. They do so in the same transaction, and cause no flush of their own. */
  runListeners(work: (runner: QueryRunner) => Promise<void>): Promise<void>;
}

/** What one flush works on. Each stage is given only its own part. */
export interface FlushContext {
  readonly objects: IdentityMap;
  readonly database: Database;
  readonly tracer: Tracer;
  readonly services: FlushServices;
}
