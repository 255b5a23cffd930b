import { renderTimeline, type TraceEvent } from '../framework';
import type { MemoryScratch } from '../lessons/scratch/in-memory';
import type { Rows } from '../lessons/scratch/scratch';
import type { Source } from '../lessons/source';
import { type Place, placeOf, placeOnStack } from './current-line';
import { Memory } from './memory';

/** One moment of a run, with the three states as they were read at that moment. */
export interface Step {
  /** The index of its request. */
  readonly request: number;
  readonly cause: 'start' | 'memory' | TraceEvent;
  /** Its lines of the timeline. */
  readonly text: string;
  readonly place: Place | undefined;
  memory: Rows;
  /** Missing while no transaction is open. */
  readonly transaction: Rows | undefined;
  readonly committed: Rows;
}

/** Adds the steps of one request to `steps`, until the function that it returns is called. */
export function recordSteps(
  { transactions, peek: rows }: MemoryScratch,
  sources: readonly Source[],
  steps: Step[],
): () => void {
  const request = (steps.at(-1)?.request ?? -1) + 1;
  const events: TraceEvent[] = [];
  let timeline = '';
  let isOpen = false;
  let committed = rows();

  const memory = new Memory((description) => {
    const last = steps.at(-1);
    const indent = '  '.repeat(isOpen ? (events.at(-1)?.depth ?? 0) + 1 : 0);
    if (description) add('memory', `${indent}MEMORY  ${description}`, placeOnStack(sources) ?? last?.place);
    else if (last && isOpen) last.memory = memory.rows();
  });

  function add(cause: Step['cause'], text: string, place?: Place): void {
    // The scratch database has one connection. With no transaction open, what that sees is what is committed.
    if (!isOpen) committed = rows();
    steps.push({
      request,
      cause,
      text,
      place,
      memory: memory.rows(),
      transaction: isOpen ? rows() : undefined,
      committed,
    });
  }

  const unsubscribe = transactions.subscribe((event) => {
    const shown = timeline.length;
    if (event.type === 'begin' && events.length === 0) memory.clear();
    events.push(event);
    timeline = renderTimeline(events, { lineNumbers: true });
    const text = timeline.slice(shown).replace(/^\n/, '');
    isOpen = event.type !== 'commit' && event.type !== 'rollback';
    if (event.type === 'statement' && !event.flushing) memory.watchSession(transactions.session);
    if (text) add(event, text, placeOf(sources, event));
  });

  const { subscribers } = transactions.dataSource;
  subscribers.push(memory.subscriber);
  add('start', '');
  return () => {
    unsubscribe();
    subscribers.splice(subscribers.indexOf(memory.subscriber), 1);
  };
}
