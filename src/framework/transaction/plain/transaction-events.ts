import { holdConnection } from '../../session/use-connection';
import { flushAtCommit } from '../../session/when-to-flush';
import type { TransactionStatus } from '../status';
import type { Callback } from '../transaction';

type Event = `${'Before' | 'After'}Transaction${'Start' | 'Commit' | 'Rollback'}`;

/** Tells TypeORM's subscribers of a physical transaction, and arranges to tell them of its end. */
export async function announceBegin(status: TransactionStatus): Promise<void> {
  const { transaction, context } = status;
  const { database } = context;
  const inside = (event: Event) =>
    status.plainRunner().broadcaster.broadcast(event as 'BeforeTransactionStart');
  const outside = async (event: Event) => {
    const runner = Object.assign(database.dataSource.createQueryRunner(), { data: transaction.data });
    await runner.broadcaster.broadcast(event as 'BeforeTransactionStart').finally(() => runner.release());
  };
  const on = (moment: Callback['moment'], work: Callback['work']) =>
    transaction.callbacks.push({ moment, scope: transaction.root, work });

  const hears = (method: Uncapitalize<Event>) =>
    database.dataSource.subscribers.some((subscriber) => method in subscriber);
  // Subscribers expect every write to have been announced by the time they hear of the commit.
  if (hears('beforeTransactionCommit')) {
    on('beforeCommit', async () => {
      await holdConnection(context, async () => await flushAtCommit(context));
      await inside('BeforeTransactionCommit');
    });
  }
  if (hears('afterTransactionCommit')) on('afterCommit', () => outside('AfterTransactionCommit'));
  if (hears('beforeTransactionRollback')) on('afterRollback', () => outside('BeforeTransactionRollback'));
  if (hears('afterTransactionRollback')) on('afterRollback', () => outside('AfterTransactionRollback'));
  if (hears('beforeTransactionStart')) await status.enter(() => inside('BeforeTransactionStart'));
  if (hears('afterTransactionStart')) await status.enter(() => inside('AfterTransactionStart'));
}
