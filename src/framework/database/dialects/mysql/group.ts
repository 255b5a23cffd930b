import type { QueryRunner } from 'typeorm';
import { driverErrorOf } from '../../failures';

const SEAL = 'SAVEPOINT flushpoint_seal';
/** InnoDB hears of a savepoint only once it takes part. This makes it, and takes no snapshot and needs no privilege. */
const ENLIST_INNODB = 'SELECT 1 FROM information_schema.character_sets LIMIT 0';
const NO_SUCH_SAVEPOINT = 1305;

const sealed = new WeakSet<QueryRunner>();

/**
 * Group Replication rolls a transaction back from outside when another member's write needs its locks. If the next
 * statement is a SAVEPOINT or a plain COUNT(*), MySQL never says so, and goes on to commit the later half alone.
 * A savepoint from the very start shows it, since InnoDB has then lost that too.
 */
export async function seal(runner: QueryRunner): Promise<void> {
  await runner.query(ENLIST_INNODB);
  await runner.query(SEAL);
  sealed.add(runner);
}

export function checkSeal(runner: QueryRunner): Promise<unknown> | undefined {
  if (!sealed.delete(runner)) return undefined;
  return runner.query(`RELEASE ${SEAL}`).catch((error: unknown) => {
    // DDL has committed the transaction.
    if (driverErrorOf(error)?.errno !== NO_SUCH_SAVEPOINT) throw error;
  });
}
