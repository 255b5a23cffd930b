import ts from 'typescript';
import { DataSource } from 'typeorm';
import { ConfigurationError, Transactional, TransactionManager } from '../../../src/framework';
import { record } from '../../../src/framework/testing';
import { fail } from '../../support/helpers';
import { useBank } from './entities';

const db = useBank();

const namesIn = async (work) =>
  (await record(db.transactions, work)).events.filter(({ type }) => type === 'begin').map(({ name }) => name);

test('name, metadata, this and result are kept, with other decorators above and below and on a subclass', async () => {
  const Tag = (key) => (_target, _name, descriptor) => Reflect.defineMetadata(key, true, descriptor.value);
  class Base {
    @Tag('above')
    @Transactional()
    @Tag('below')
    async greet(greeting) {
      return [greeting, this, db.transactions.isActive];
    }
  }
  class Derived extends Base {}
  const derived = new Derived();

  expect(await derived.greet('hello')).toEqual(['hello', derived, true]);
  expect([derived.greet.name, derived.greet.length]).toEqual(['greet', 1]);
  expect(Reflect.getMetadataKeys(derived.greet).sort()).toEqual(['above', 'below']);
  expect(await namesIn(() => derived.greet(''))).toEqual(['Derived.greet']);
});

const SERVICE = `
  function Wrapped(method, context, descriptor) {
    const original = descriptor?.value ?? method;
    const value = function () { return original.call(this); };
    return descriptor ? { value, configurable: true } : value;
  }
  @Transactional({ readOnly: true })
  class Service {
    async read() { return transactions.session.flushMode; }
    @Transactional({ flushMode: 'commit' }) async write() { return transactions.session.flushMode; }
    @Wrapped async wrapped() { return transactions.isActive; }
    plain() { return transactions.isActive; }
    @Transactional() static async shared() { return transactions.isActive; }
  }`;

test.each([
  ['legacy', true],
  ['standard', false],
])(
  "as a %s decorator on a class it covers the async methods, and a method's own overrides it",
  async (_, experimentalDecorators) => {
    const code = ts.transpile(SERVICE, {
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators,
      alwaysStrict: false,
    });
    const Service = new Function('Transactional', 'transactions', `${code}; return Service`)(
      Transactional,
      db.transactions,
    );
    const service = new Service();
    expect([await service.read(), await service.write(), service.plain(), await Service.shared()]).toEqual([
      'manual',
      'commit',
      false,
      true,
    ]);
    expect(await service.wrapped()).toBe(true);
    expect(await namesIn(() => service.write())).toEqual(['Service.write']);
  },
);

test('the manager comes from the option, else from this.transactions, and several open ones are an error', async () => {
  const other = db.manager({ flushMode: 'always' });
  const modeOf = async () => db.transactions.session.flushMode;
  class Service {
    transactions = undefined;
    other = other;
    @Transactional({ manager: other }) async given() {
      return modeOf();
    }
    @Transactional({ manager: (self: Service) => self.other }) async picked() {
      return modeOf();
    }
    @Transactional() async found() {
      return modeOf();
    }
  }
  const service = new Service();
  await expect(service.found()).rejects.toThrow(
    /Service\.found: 2 TransactionManagers are open.*`transactions` property/,
  );
  service.transactions = db.transactions;
  expect([await service.given(), await service.picked(), await service.found()]).toEqual([
    'always',
    'always',
    'auto',
  ]);
});

test.each([
  [{ readonly: true }, /option 'readonly'.*readOnly/],
  [{ propagation: 'REQUIRES_NEW' }, /one of .*'requires-new'/],
  [{ isolation: 'SERIALIZABLE; DROP TABLE note' }, /one of .*'READ COMMITTED'/],
  [{ replica: true }, /without readOnly/],
  [{ mapError: 'Failure' }, /a function/],
  [{ timeout: -1 }, /above 0/],
  [{ retry: 1.5 }, /whole number/],
  [{ noRollbackFor: ['Failure'] }, /array of error classes/],
])('the options %j are refused with the valid choices', async (options: any, message) => {
  expect(() => Transactional(options)).toThrow(message);
  await expect(db.run(options, fail)).rejects.toThrow(ConfigurationError);
});

test('with no replica configured, a transaction that asks for one runs on the primary and says so', async () => {
  const transactions = db.manager({ replica: true });
  const places = [];
  transactions.subscribe((event) => event.type === 'begin' && places.push(event.replica));
  for (const options of [{ readOnly: true, replica: true }, { readOnly: true }, {}])
    await transactions.run(options, (session) => session.query('SELECT 1'));
  expect(places).toEqual([false, false, undefined]);
});

test('an unsupported database type is refused when the manager is made', () => {
  const dataSource = new DataSource({
    type: 'cockroachdb',
    driver: {},
    nativeDriver: {},
    timeTravelQueries: false,
  });
  expect(() => new TransactionManager(dataSource)).toThrow(/type 'cockroachdb'.*postgres/);
});
