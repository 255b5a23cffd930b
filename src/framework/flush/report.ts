import type { Statement } from '../database/connection';
import type { Call } from '../session/call';
import type { Change, EventBody } from '../trace/events';
import { summariseError } from '../trace/plain-value';
import { statementEvent } from '../trace/statement-event';
import type { Cause } from './cause';
import type { ChangeSet } from './change-set';
import type { Channel } from './channel';
import { describeJunction, describeRow } from './describe';
import type { RowChange } from './row-change';
import type { Batch } from './write';

/** Tells the trace of one flush. Its statements are held back, so that the flush can lead and say how it ended. */
export class FlushReport {
  readonly channel: Channel;
  readonly #described: Map<RowChange, Change> | undefined;
  readonly #statements: EventBody[] = [];

  constructor(
    private readonly call: Call,
    private readonly cause: Cause,
    private readonly changes: ChangeSet,
  ) {
    const sendQuietly = (statement: Statement) => call.send(statement);
    const send = call.isTraced ? (statement: Statement) => this.#send(statement) : sendQuietly;
    this.channel = { dialect: call.database.dialect, name: call.name, send, sendQuietly };
    // Described before anything is generated, so that one run's timeline reads like the next one's.
    this.#described = call.isTraced ? new Map(changes.rows.map((row) => [row, describeRow(row)])) : undefined;
  }

  publish(batches: readonly Batch[], failure?: { error: unknown }): void {
    const described = this.#described;
    if (!described) return;
    const { reason, query } = this.cause;
    const junctions = this.changes.junctions.map(describeJunction);
    this.call.emit({
      type: 'flush',
      reason,
      ...(query && {
        trigger: { tables: [...(query.tables ?? [])], callSite: String(query.callSite ?? 'unknown') },
      }),
      changes: [
        ...junctions.filter(({ operation }) => operation === 'delete'),
        ...batches.flat().flatMap(({ row, isExtra }) => (isExtra ? [] : (described.get(row) ?? []))),
        ...junctions.filter(({ operation }) => operation === 'insert'),
      ],
      ...(failure && { error: summariseError(failure.error) }),
    });
    for (const event of this.#statements) this.call.emit(event);
  }

  async #send(statement: Statement) {
    try {
      const result = await this.call.send(statement);
      this.#statements.push(statementEvent(statement, { flushing: true }));
      return result;
    } catch (error) {
      this.#statements.push(statementEvent(statement, { flushing: true, failure: { error } }));
      throw error;
    }
  }
}
