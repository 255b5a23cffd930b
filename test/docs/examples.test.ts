import { Test } from '@nestjs/testing';
import { getDataSourceToken } from '@nestjs/typeorm';
import { trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Column, DataSource, Entity, EntityNotFoundError, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { TransactionManager } from '../../src/framework';
import { record } from '../../src/framework/testing';
import { useWarnings } from '../framework/transaction/entities';
import { gate } from '../support/helpers';
import { runExample } from './pages';

@Entity('employee')
class Employee {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { unique: true }) lastName;
  @Column('integer') salary;
  @ManyToOne(() => Employee) superior;
}

class LastNameTakenError extends Error {}

const database = { type: 'better-sqlite3', database: ':memory:', entities: [Employee], synchronize: true };
const STAFF = { Adams: 5000, Baker: 4000 };

const warnings = useWarnings();
let dataSource;
let transactions;

const hireStaff = (source) =>
  source.query("INSERT INTO employee VALUES (1, 'Adams', 5000, NULL), (2, 'Baker', 4000, 1)");
const salaries = async (source = dataSource) =>
  Object.fromEntries((await source.manager.find(Employee)).map(({ lastName, salary }) => [lastName, salary]));
const run = (page, heading) =>
  runExample(page, heading, {
    Employee,
    LastNameTakenError,
    database,
    archiveDatabase: database,
    dataSource,
    transactions,
  });

beforeEach(async () => {
  dataSource = await new DataSource(database as never).initialize();
  transactions = new TransactionManager(dataSource, { joinPlainTransactions: true });
  await hireStaff(dataSource);
});

afterEach(async () => {
  await transactions.close();
  await dataSource.destroy();
});

test.each([
  ['Before', 2],
  ['After', 1],
])('%s the move to the session, the service stores the same rows', async (heading, updates) => {
  const { Payroll } = await run('from-save.md', heading);
  const payroll = new Payroll(transactions);
  const { statements } = await record(transactions, () => payroll.raise(2, 1500));
  expect(statements.filter(({ sql }) => /\bUPDATE\b/.test(sql))).toHaveLength(updates);
  expect(await payroll.hire('Frost', 3000)).toMatchObject({ id: 3 });
  expect(await salaries()).toEqual({ Adams: 5500, Baker: 5500, Frost: 3000 });
});

test('a transaction that asks for a replica runs without one', async () => {
  expect(await run('transactions.md', 'On a replica')).toEqual({ headcount: 2 });
});

test("a taken name becomes the application's own error", async () => {
  const { Hiring } = await run('transactions.md', 'Constraint errors');
  await new Hiring(transactions).hire('Frost');
  await expect(new Hiring(transactions).hire('Frost')).rejects.toStrictEqual(new LastNameTakenError('Frost'));
});

test('a failed dataSource.transaction() stores neither row', async () => {
  await expect(run('transactions.md', '`dataSource.transaction()`')).rejects.toThrow('Neither is stored.');
  expect([await salaries(), warnings('PLAIN_TRANSACTION')]).toEqual([STAFF, []]);
});

test('a bonus that comes late is paid, with a warning', async () => {
  const paid = gate();
  dataSource.subscribers.push({ afterUpdate: paid.open });
  await run('transactions.md', 'Parallel and late work');
  await paid;
  expect([await salaries(), warnings('LATE_WORK').length]).toEqual([{ ...STAFF, Frost: 3100 }, 1]);
});

test('instrument makes the spans', async () => {
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
  );
  await run('opentelemetry.md', 'OpenTelemetry').finally(() => trace.disable());
  expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual(['flush', 'Payroll.hire']);
});

describe('NestJS', () => {
  let app;
  afterEach(() => app.close());

  async function start(heading) {
    const { AppModule, ...services } = await run('nestjs.md', heading);
    app = await Test.createTestingModule({ imports: [AppModule] }).compile();
    return app.get(Object.values(services)[0]);
  }

  test('an injected repository runs in the transaction', async () => {
    const payroll = await start('The module');
    await hireStaff(app.get(DataSource));
    await payroll.move(100, 1, 2);
    await expect(payroll.move(100, 9, 2)).rejects.toThrow(EntityNotFoundError);
    expect(await salaries(app.get(DataSource))).toEqual({ Adams: 4900, Baker: 4100 });
  });

  test('a name chooses the data source', async () => {
    await (await start('Several data sources, and options from providers')).add('Frost');
    const sources = [DataSource, getDataSourceToken('archive')].map((token) => app.get(token));
    expect(await Promise.all(sources.map(salaries))).toEqual([{}, { Frost: 0 }]);
  });
});
