import type { QueryRunner } from 'typeorm';

/** For each session that waits for a lock, the sessions that are in its way. */
export type Waits = ReadonlyMap<number, readonly number[]>;

/** What a race has to ask a database server. A session is the server's number for a connection. */
export interface Server {
  /** Takes what `QueryRunner.connect` gave. */
  sessionOf(client: unknown): Promise<number>;
  /** Which of the sessions wait, as of now, while these statements run. */
  waitsAmong(sessions: readonly number[], statements: readonly string[]): Promise<Waits>;
  /** Has the server look for a deadlock as soon as a statement of this transaction waits, or as late as usual. */
  hurry?(runner: QueryRunner, isHurried: boolean): Promise<unknown>;
  /** Resolves once the locks that a failed statement costs its transaction are gone. */
  afterFailure?(runner: QueryRunner): Promise<unknown>;
}
