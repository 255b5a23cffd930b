import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { Transactional, TransactionManager } from '../../../src/framework';
import {
  FlushpointModule,
  getTransactionManagerToken,
  InjectTransactionManager,
} from '../../../src/framework/nestjs';
import { emptyDatabase, emptyTables } from '../../support/database';
import { errorOf, fail, Failure, gate } from '../../support/helpers';
import { Note } from '../transaction/entities';

let databases;
const apps = [];

beforeAll(async () => void (databases = [await emptyDatabase(), await emptyDatabase()]));
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
afterAll(() => Promise.all(databases.map(({ drop }) => drop())));

const typeorm = (index = 0, name?) => [
  TypeOrmModule.forRoot({
    ...databases[index].options,
    name,
    entities: [Note],
    synchronize: true,
    retryAttempts: 0,
  }),
  TypeOrmModule.forFeature([Note], name),
];

async function start(imports, providers = []) {
  const app = await Test.createTestingModule({ imports, providers }).compile();
  apps.push(await app.init());
  return app;
}

/** It has no `transactions` property, so the decorator has to find the manager. */
@Injectable()
class Notes {
  constructor(@InjectRepository(Note) readonly notes) {}

  @Transactional()
  async add(text, then = () => undefined) {
    await this.notes.save({ text });
    await then();
  }

  async isUndoneOnFailure() {
    await expect(this.add('undone', fail)).rejects.toThrow(Failure);
    return !(await this.notes.existsBy({ text: 'undone' }));
  }
}

@Injectable({ scope: Scope.REQUEST })
class NotesOfRequest extends Notes {}

test('applications can follow one another, and each closes its manager', async () => {
  for (let round = 0; round < 2; round++) {
    const app = await start([...typeorm(), FlushpointModule.forRoot()], [Notes]);
    const transactions = app.get(TransactionManager);
    expect(await app.get(Notes).isUndoneOnFailure()).toBe(true);
    await apps.pop().close();
    await expect(transactions.run(fail)).rejects.toThrow(/is closed/);
  }
});

test('two at once each use their own manager, also in services that are made for a request', async () => {
  for (const index of [0, 1])
    await start([...typeorm(index), FlushpointModule.forRoot()], [Notes, NotesOfRequest]);
  for (const app of apps) {
    expect(await app.get(Notes).isUndoneOnFailure()).toBe(true);
    expect(await (await app.resolve(NotesOfRequest)).isUndoneOnFailure()).toBe(true);
  }
  await expect(new Notes(undefined).add('')).rejects.toThrow(/2 TransactionManagers are open/);
});

test('a name chooses among data sources, in each of two applications', async () => {
  @Injectable()
  class Billing {
    constructor(
      @InjectTransactionManager() readonly main,
      @InjectTransactionManager('billing') readonly billing,
    ) {}

    @Transactional() async usual() {
      return [this.main.isActive, this.billing.isActive];
    }
    @Transactional({ manager: 'billing' }) async named() {
      return [this.main.isActive, this.billing.isActive];
    }
    @Transactional({ manager: 'biling' }) async misspelt() {}
  }
  for (let count = 0; count < 2; count++) {
    const modules = [FlushpointModule.forRoot(), FlushpointModule.forRoot({ dataSource: 'billing' })];
    await start([...typeorm(), ...typeorm(1, 'billing'), ...modules], [Billing]);
  }
  for (const app of apps) {
    const service = app.get(Billing);
    expect(service.billing).toBe(app.get(getTransactionManagerToken('billing')));
    expect([await service.usual(), await service.named()]).toEqual([
      [true, false],
      [false, true],
    ]);
    await expect(service.misspelt()).rejects.toThrow(/no manager named 'biling'/);
  }
});

test('in the only application, an object that NestJS has not made gets the default manager', async () => {
  class Subscriber {
    @Transactional() async hear() {
      return app.get(TransactionManager).isActive;
    }
  }
  const modules = [FlushpointModule.forRoot({ dataSource: 'billing' }), FlushpointModule.forRoot()];
  const app = await start([...typeorm(), ...typeorm(1, 'billing'), ...modules]);
  expect(await new Subscriber().hear()).toBe(true);
});

test('forRootAsync takes its options from other providers, and the manager is global', async () => {
  @Module({ providers: [{ provide: 'MODE', useValue: 'commit' }], exports: ['MODE'] })
  class Settings {}
  @Injectable()
  class Starter {
    mode;
    constructor(@Inject(TransactionManager) readonly manager) {}
    @Transactional() async onModuleInit() {
      this.mode = this.manager.session.flushMode;
    }
  }
  @Module({ providers: [Starter] })
  class Feature {}
  const options = { imports: [Settings], inject: ['MODE'], useFactory: async (flushMode) => ({ flushMode }) };
  const app = await start([Feature, ...typeorm(), FlushpointModule.forRootAsync(options)]);
  expect(app.get(Starter).mode).toBe('commit');
});

test('dataSource.transaction() is a transaction of the manager', async () => {
  const app = await start([...typeorm(), FlushpointModule.forRoot()], [Notes]);
  const dataSource = app.get(DataSource);
  await emptyTables(dataSource);
  await errorOf(dataSource.transaction(() => app.get(Notes).add('inner').then(fail)));
  expect(await dataSource.manager.count(Note)).toBe(0);
});

test.each([
  ['before', () => [FlushpointModule.forRoot(), ...typeorm()]],
  ['after', () => [...typeorm(), FlushpointModule.forRoot()]],
  ['in a module below', () => [...typeorm(), { module: class {}, imports: [FlushpointModule.forRoot()] }]],
  ['ahead of a module with', () => [FlushpointModule.forRoot(), { module: class {}, imports: typeorm() }]],
])('imported %s TypeORM, it lets a transaction finish ahead of the data source', async (_, imports) => {
  const [shuttingDown, finish] = [gate(), gate()];
  const hook = { provide: 'hook', useValue: { onApplicationShutdown: shuttingDown.open } };
  const app = await start(imports(), [hook]);
  const [transactions, dataSource] = [app.get(TransactionManager), app.get(DataSource)];
  const destroy = jest.spyOn(dataSource.driver, 'disconnect');
  const closing = apps.pop().close();
  await shuttingDown;
  const running = transactions.run(async (session) => {
    await finish;
    expect(destroy).not.toHaveBeenCalled();
    session.persist(Note, { text: 'last' });
  });
  await new Promise(setImmediate);
  finish.open();
  await Promise.all([running, closing]);
  expect(dataSource.isInitialized).toBe(false);
});

test('bad options are refused by name', () => {
  expect(() => FlushpointModule.forRoot({ name: 'billing' } as never)).toThrow(/option 'name'.*dataSource/);
  expect(() => FlushpointModule.forRoot({ dataSource: {} } as never)).toThrow(/has to be a string/);
  expect(() => FlushpointModule.forRootAsync({} as never)).toThrow(/without useFactory/);
});
