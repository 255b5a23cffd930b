import type { Statement } from '../database/connection';
import type { Change, EventBody } from '../trace/events';
import { summariseError } from '../trace/plain-value';
import { statementEvent } from '../trace/tracer';
import type { FlushCause } from './cause';
import type { ChangeSet } from './find/change-set';
import type { StatementSender } from './write/statement-sender';
import type { FlushContext } from './services';
import { describeJunction, describeRow } from './describe';
import type { RowChange } from './find/row-change';
import type { Batch } from './order/write';

/**
 * Tells the trace of one flush, whose statements go through its `sender`. Their events are held back, so that the
 * flush's own can lead and say how it ended.
 */
export class FlushReport {
  readonly sender: StatementSender;
  readonly #described: Map<RowChange, Change> | undefined;
  readonly #statements: EventBody[] = [];

  constructor(
    private readonly context: FlushContext,
    private readonly cause: FlushCause,
    private readonly changes: ChangeSet,
  ) {
    const { database, tracer, services } = context;
    const sendQuietly = (statement: Statement) => services.send(statement);
    const send = tracer.isOn ? (statement: Statement) => this.#send(statement) : sendQuietly;
    this.sender = { dialect: database.dialect, method: cause.method, send, sendQuietly };
    // Described before anything is generated, so that one run's timeline reads like the next one's.
    this.#described = tracer.isOn ? new Map(changes.rows.map((row) => [row, describeRow(row)])) : undefined;
  }

  publish(batches: readonly Batch[], failure?: { error: unknown }): void {
    const described = this.#described;
    if (!described) return;
    const { reason, query } = this.cause;
    const junctions = this.changes.junctions.map(describeJunction);
    this.context.tracer.emit({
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
    for (const event of this.#statements) this.context.tracer.emit(event);
  }

  async #send(statement: Statement) {
    try {
      const result = await this.context.services.send(statement);
      this.#statements.push(statementEvent(statement, { flushing: true }));
      return result;
    } catch (error) {
      this.#statements.push(statementEvent(statement, { flushing: true, failure: { error } }));
      throw error;
    }
  }
}
