import { type Attributes, context, type Span, SpanStatusCode, trace, type Tracer } from '@opentelemetry/api';
import { ConfigurationError } from '../errors';
import type { ChangeSet } from '../flush/find/change-set';
import { checkOptions } from '../transaction/check-options';
import type { FlushObserver } from '../transaction/observer';
import { TransactionManager } from '../transaction/transaction-manager';

export interface InstrumentOptions {
  /** @default the global provider's, under the name 'flushpoint' */
  tracer?: Tracer;
}

const RULES = {
  tracer: {
    expected: 'an OpenTelemetry Tracer',
    accepts: (value: unknown) => typeof (value as Partial<Tracer> | null)?.startActiveSpan === 'function',
  },
};

/**
 * Makes a span for each attempt at a transaction, and a child for each flush that writes. Returns the function that
 * stops that.
 *
 * @example
 * const stop = instrument(transactions);
 */
export function instrument(transactions: TransactionManager, options: InstrumentOptions = {}): () => void {
  if (!(transactions instanceof TransactionManager))
    throw new ConfigurationError(
      'Cannot use instrument(): its first argument has to be a TransactionManager.',
    );
  checkOptions(options, RULES, 'instrument()');
  const { tracer = trace.getTracer('flushpoint') } = options;

  return transactions.observe(({ name, readOnly, number }, run) => {
    const attributes = { 'flushpoint.attempt': number, 'flushpoint.read_only': readOnly };
    return tracer.startActiveSpan(name, { attributes }, (span) =>
      ending(span, async () => {
        const ended = await run(flushSpans(tracer, span));
        span.setAttribute('flushpoint.outcome', ended.state);
        if ('error' in ended.outcome && ended.state !== 'committed') markFailed(span, ended.outcome.error);
        return ended;
      }),
    );
  });
}

function flushSpans(tracer: Tracer, transaction: Span): FlushObserver {
  return (reason, changes, write) => {
    const attributes = { 'flushpoint.flush.reason': reason, ...countsOf(changes) };
    return ending(
      tracer.startSpan('flush', { attributes }, trace.setSpan(context.active(), transaction)),
      write,
    );
  };
}

function countsOf({ rows, junctions }: ChangeSet): Attributes {
  const all = [...rows, ...junctions];
  return Object.fromEntries(
    ['insert', 'update', 'delete'].map((kind) => [
      `flushpoint.flush.${kind}s`,
      all.filter(({ operation }) => operation === kind).length,
    ]),
  );
}

async function ending<T>(span: Span, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    markFailed(span, error);
    throw error;
  } finally {
    span.end();
  }
}

/** Only the error's class is recorded: messages and stacks quote column values. */
function markFailed(span: Span, error: unknown): void {
  const type =
    typeof error === 'object' ? (error?.constructor as { name: string } | undefined)?.name : undefined;
  span.setAttribute('error.type', type ?? '_OTHER').setStatus({ code: SpanStatusCode.ERROR });
}
