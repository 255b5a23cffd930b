import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { OptimisticLockError } from '../../../src/framework';
import { instrument } from '../../../src/framework/opentelemetry';
import { errorOf, gate } from '../../support/helpers';
import { Account, Note, useBank } from '../transaction/entities';

const db = useBank();

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const tracer = provider.getTracer('application');
let stop;

beforeAll(() => provider.register());
afterAll(() => [trace, context].forEach((api) => api.disable()));

beforeEach(() => {
  exporter.reset();
  stop = instrument(db.transactions);
});
afterEach(() => db.dataSource.subscribers.splice(0));

/** Each span as `parent > name`, in the order in which they ended. */
function tree() {
  const spans = exporter.getFinishedSpans();
  const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name ?? '';
  return spans.map(({ name, parentSpanContext }) => `${nameOf(parentSpanContext?.spanId)} > ${name}`);
}

const attributes = () => exporter.getFinishedSpans().map((span) => span.attributes);
const counts = (reason, inserts, updates, deletes) => ({
  'flushpoint.flush.reason': reason,
  'flushpoint.flush.inserts': inserts,
  'flushpoint.flush.updates': updates,
  'flushpoint.flush.deletes': deletes,
});

test('a transaction is a span, and each flush that writes is a child with its reason and counts', async () => {
  await tracer.startActiveSpan('request', async (request) => {
    await db.run({ name: 'Bank.close' }, async (session) => {
      ['a', 'b'].forEach(db.note);
      await db.run({ name: 'joined' }, () => session.count(Note));
      await session.flush();
      const [first, second] = await session.find(Account);
      first.balance = 200;
      session.remove(second);
    });
    request.end();
  });
  expect(tree()).toEqual(['Bank.close > flush', 'Bank.close > flush', 'request > Bank.close', ' > request']);
  expect(attributes().slice(0, 3)).toEqual([
    counts('query', 2, 0, 0),
    counts('commit', 0, 1, 1),
    { 'flushpoint.attempt': 1, 'flushpoint.read_only': false, 'flushpoint.outcome': 'committed' },
  ]);
});

test('spans that start with a statement nest under their own transaction, also when two overlap', async () => {
  db.dataSource.subscribers.push({ beforeQuery: ({ query }) => tracer.startSpan(query).end() });
  await Promise.all(
    ['a', 'b'].map((name) => db.run({ name }, (session) => session.query(`SELECT '${name}'`))),
  );
  expect(tree()).toEqual(
    expect.arrayContaining(["a > SELECT 'a'", "b > SELECT 'b'", 'a > COMMIT', 'b > COMMIT']),
  );
  expect(
    tree()
      .filter((line) => line.startsWith(' >'))
      .sort(),
  ).toEqual([' > a', ' > b']);
});

test('each attempt has its own span', async () => {
  let attempts = 0;
  await db.run({ name: 'again', retry: 1 }, () => {
    if (attempts++ === 0) throw new OptimisticLockError('stale', 'Note', 1);
  });
  expect(tree()).toEqual([' > again', ' > again']);
  expect(attributes()).toMatchObject([
    { 'flushpoint.attempt': 1, 'flushpoint.outcome': 'rolled-back', 'error.type': 'OptimisticLockError' },
    { 'flushpoint.attempt': 2, 'flushpoint.outcome': 'committed' },
  ]);
});

test('a failed flush marks both spans, and records no value', async () => {
  await db.save(Account, { id: 3, owner: 'secret', balance: 0 });
  exporter.reset();
  await errorOf(db.run((session) => session.persist(Account, { id: 4, owner: 'secret', balance: 0 })));
  const spans = exporter.getFinishedSpans();
  expect(spans.map(({ status }) => status)).toEqual(Array(2).fill({ code: SpanStatusCode.ERROR }));
  expect(JSON.stringify(spans.map((span) => [span.name, span.attributes, span.events]))).not.toContain(
    'secret',
  );
});

test('a timeout ends the span, though the method never returns', async () => {
  await errorOf(db.run({ timeout: 20 }, () => gate()));
  expect(attributes()).toMatchObject([{ 'error.type': 'TransactionTimeoutError' }]);
});

test('it can be undone, and given a tracer', async () => {
  stop();
  await db.run(() => db.note('unseen'));
  instrument(db.transactions, { tracer });
  await db.run(() => 1);
  expect(exporter.getFinishedSpans().map((span) => span.instrumentationScope.name)).toEqual(['application']);
});

test('bad arguments are refused', () => {
  expect(() => instrument(db.dataSource as never)).toThrow(/has to be a TransactionManager/);
  expect(() => instrument(db.transactions, { tracer: provider as never })).toThrow(/an OpenTelemetry Tracer/);
});
