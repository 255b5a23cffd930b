import { TransactionEndedError } from '../../errors';
import { CallSite } from '../../trace/call-site';
import { currentStatus } from '../current';
import type { TransactionStatus } from '../status';

const isTolerant = ({ transaction }: TransactionStatus) => transaction.manager.options.lateWork === 'warn';

/** Whether plain TypeORM work that belongs to this method now runs outside any transaction. */
export function goesOutside(status: TransactionStatus): boolean {
  return status.transaction.state === 'committed' && isTolerant(status) && !status.scope.undone;
}

/** Where the caller is, if its work may turn out to be late. By then the stack may no longer tell. */
export function siteIfLate(status: TransactionStatus): CallSite | undefined {
  return isTolerant(status) || !status.isOpen ? new CallSite() : undefined;
}

export function warnOfLateWork({ transaction }: TransactionStatus, site: CallSite | undefined): void {
  const { database, manager, definition } = transaction;
  // Otherwise this is a statement of a late call that has been let out already.
  if (currentStatus.statusOf(database)?.transaction !== transaction) return;
  const line = lineOf(site) ?? 'an unknown line';
  manager.warnOnce(
    'LATE_WORK',
    `The call at ${line} came after ${definition.name} had committed, so it ran outside any transaction. ` +
      'Await it, or start it in afterCommit() or outside().',
    line,
  );
}

/** Takes the error of plain TypeORM work, and resolves only if the work was late and may run outside instead. */
export async function admitIfLate(
  status: TransactionStatus,
  error: unknown,
  site: CallSite | undefined,
): Promise<void> {
  if (!(error instanceof TransactionEndedError) || status.isOpen) throw error;
  const { transaction, place } = status;
  if (isTolerant(status)) await transaction.committing;
  if (!goesOutside(status)) throw transaction.endedError(place.scope, place.name, lineOf(site));
  warnOfLateWork(status, site);
}

/** A runner may have been made long before its late call, so its own site is only the second choice. */
function lineOf(site: CallSite | undefined): string | undefined {
  return new CallSite().place ?? site?.place;
}
