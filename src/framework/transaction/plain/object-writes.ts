import type { ObjectWriteCall } from '../../database/typeorm/wiring';
import { watchPlainWrite } from '../../session/edit/plain-writes';
import { holdConnection, lendConnection } from '../../session/use-connection';
import { flushBeforeQuery } from '../../session/when-to-flush';
import type { TransactionStatus } from '../status';

/** TypeORM compares the objects with their rows, so no flush may come between its SELECT and its writes. */
export function writeInside(
  status: TransactionStatus,
  { operation, args, plain }: ObjectWriteCall,
): Promise<unknown> {
  const { context, transaction } = status;
  const callSite = context.tracer.callSite();
  return holdConnection(context, async () => {
    await flushBeforeQuery(context, { callSite });
    const markStored = watchPlainWrite(context.objects, operation, args.slice(0, 2).flat());
    const { writeCount } = transaction;
    try {
      const result = await lendConnection(context, () => plain(args), { autoFlush: false });
      // A query runner's rollback could not take back what the session has learnt, so it counts as the session's write.
      if (markStored()) transaction.writeCount++;
      return result;
    } catch (error) {
      // Outside a transaction such a call is atomic, and here its first half is written.
      if (transaction.writeCount > writeCount) status.markRollbackOnly(error);
      throw error;
    }
  });
}
