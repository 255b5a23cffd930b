import { TransactionManager } from '../../src/framework';
import { emptyTables } from '../support/database';
import type { Choice } from './generate/program';
import { describeCase } from './report';
import { type Outcome, runPlain } from './run/plain-run';
import { SessionRun } from './run/session-run';
import type { Store } from './run/twin-databases';

/** One case: a program on both twins. Returns the steps, or throws with the mapping and the program as text. */
export async function compare(plain: Store, managed: Store, program: Choice[]): Promise<Outcome[]> {
  const outcomes = await runPlain(plain, program);
  const errors = [];
  const transactions = new TransactionManager(managed.dataSource, { onError: (error) => errors.push(error) });
  const run = new SessionRun(managed, transactions);
  await run.run(outcomes).catch((error) => errors.unshift(error));
  await transactions.close();
  await emptyTables(managed.dataSource);
  const [cause] = errors;
  if (cause) throw new Error(`${cause.message}\n\n${describeCase(plain.mapping, run.log)}`, { cause });
  return outcomes;
}
