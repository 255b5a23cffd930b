import { randomUUID } from 'node:crypto';
import { renderTimeline, type TransactionManager } from '../framework';
import { record } from '../framework/testing';

const MOST_KEPT = 200;

/** Records what a submit did, and keeps the latest timelines for the pages that follow a redirect. */
export class Timelines {
  readonly #kept = new Map<string, string>();

  constructor(private readonly transactions: TransactionManager) {}

  async record<T>(work: () => Promise<T>): Promise<{ result: T; timeline: string }> {
    const { result, events } = await record(this.transactions, work);
    return { result, timeline: renderTimeline(events, { lineNumbers: true }) };
  }

  keep(timeline: string): string {
    const key = randomUUID();
    this.#kept.set(key, timeline);
    const [oldest = ''] = this.#kept.keys();
    if (this.#kept.size > MOST_KEPT) this.#kept.delete(oldest);
    return key;
  }

  find(key = ''): string | undefined {
    return this.#kept.get(key);
  }
}
