import { setTimeout as sleep } from 'node:timers/promises';
import {
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { TransactionManager, UnknownOutcomeError } from '../../../src/framework';
import { fail, Failure, range } from '../../support/helpers';
import type { Server } from '../../support/start';
import { until, urlOf } from './topologies';

@Entity('account')
export class Account {
  @PrimaryColumn('integer') id;
  @Column('integer') balance;
  @VersionColumn({ type: 'integer' }) version;
}

/** Its name is not unique, so that a transfer which is stored twice shows. */
@Entity('transfer')
class Transfer {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @OneToMany(() => Leg, (leg) => leg.transfer, { cascade: true }) legs;
}

@Entity('leg')
class Leg {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') parentName;
  @Column('integer') account;
  @Column('integer') amount;
  @ManyToOne(() => Transfer, (transfer) => transfer.legs, { nullable: false }) transfer;
}

@Entity('note')
export class Note {
  @PrimaryGeneratedColumn() id;
}

const ACCOUNTS = range(12).map((index) => ({ id: index + 1, balance: 1000 }));
const CALLERS = 6;
const LOST_CONNECTION = /connection (lost|terminated)|terminating connection|ECONNRESET|EPIPE/i;

const open = (type, server: { url: string }, options = {}) =>
  new DataSource({
    type,
    url: urlOf(server, 'bank'),
    entities: [Account, Transfer, Leg, Note],
    ...options,
  }).initialize();

/** An application on this address. `errors` is what its manager gave to `onError`. */
export async function connectTo(type, server: { url: string }) {
  const dataSource = await open(type, server, { poolSize: CALLERS });
  const errors = [];
  const transactions = new TransactionManager(dataSource, { onError: (error) => errors.push(error) });
  return {
    dataSource,
    transactions,
    errors,
    close: () => transactions.close().then(() => dataSource.destroy()),
  };
}

export async function createBank(type, first: Server) {
  await first.query('CREATE DATABASE bank');
  const dataSource = await open(type, first, { synchronize: true });
  await dataSource.manager.insert(Account, ACCOUNTS).finally(() => dataSource.destroy());
}

interface Call {
  readonly names: string[];
  attempts: number;
  /** The port of the server of its last attempt. */
  port?: number;
  /** The ids that its objects got. */
  ids?: number[];
  ending?: 'acknowledged' | 'refused' | 'unknown';
  error?: any;
}

/** Callers who move money until they are stopped. A call makes up to three transfers, and each tenth gives up after its flush. */
export function startTransfers({ dataSource, transactions }: Awaited<ReturnType<typeof connectTo>>) {
  const whichPort = `SELECT ${dataSource.options.type === 'postgres' ? 'inet_server_port()' : '@@port'} AS port`;
  const calls: Call[] = [];
  let isStopped = false;

  const transfer = (call: Call, number: number) =>
    transactions.run({ retry: 200 }, async (session) => {
      call.attempts++;
      call.port = Number((await dataSource.query(whichPort))[0].port);
      const from = await session.get(Account, (number % 12) + 1);
      const to = await session.get(Account, ((number + 1 + (number % 11)) % 12) + 1);
      const made = call.names.map((name, index) => {
        const amount = 1 + ((number + index) % 50);
        from.balance -= amount;
        to.balance += amount;
        const leg = ({ id }, amount) => Object.assign(new Leg(), { parentName: name, account: id, amount });
        return session.persist(Transfer, { name, legs: [leg(from, -amount), leg(to, amount)] });
      });
      if (number % 10 === 9) await session.flush().then(fail);
      return made;
    });

  async function keepCalling() {
    while (!isStopped) {
      const number = calls.length;
      const call: Call = { names: range(1 + (number % 3)).map((index) => `${number}.${index}`), attempts: 0 };
      calls.push(call);
      try {
        call.ids = (await transfer(call, number)).map(({ id }) => id);
        call.ending = 'acknowledged';
      } catch (error) {
        Object.assign(call, { error, ending: error instanceof UnknownOutcomeError ? 'unknown' : 'refused' });
        if (!(error instanceof Failure)) await sleep(20);
      }
    }
  }

  const callers = range(CALLERS).map(keepCalling);
  const isSound = ({ error }: Call) => !error || error instanceof Failure;
  return {
    calls,
    /** Resolves when each of these servers has acknowledged more calls, and the latest calls have had no trouble. */
    async settleOn(servers: Server[]) {
      const start = calls.length;
      const acknowledgedBy = ({ port }) =>
        calls.slice(start).filter((call) => call.port === port && call.ending === 'acknowledged').length;
      await until('the servers take transfers', () => {
        return (
          calls.length > start + 90 &&
          servers.every((each) => acknowledgedBy(each) >= 10) &&
          calls.slice(-60).every(isSound)
        );
      });
    },
    /** The messages of all failures but the callers' own and those of a lost connection. */
    surprises: () =>
      calls
        .filter((call) => !isSound(call) && !LOST_CONNECTION.test(call.error.message))
        .map(({ error }) => error.message),
    async stop() {
      isStopped = true;
      await Promise.all(callers);
    },
  };
}

/** Checks one server's rows, read through plain TypeORM, against what the callers were told. */
export async function audit(type, server: Server, calls: Call[]) {
  const dataSource = await open(type, server);
  const [accounts, transfers, legs] = await Promise.all([
    dataSource.manager.find(Account, { order: { id: 'ASC' } }),
    dataSource.manager.find(Transfer),
    dataSource.manager.find(Leg, { relations: { transfer: true } }),
  ]).finally(() => dataSource.destroy());

  const storedOf = ({ names }: Call) => transfers.filter(({ name }) => names.includes(name));
  const isStored = (call: Call) =>
    call.ending === 'acknowledged' || (call.ending === 'unknown' && storedOf(call).length > 0);
  const names = calls
    .filter(isStored)
    .flatMap((call) => call.names)
    .sort();
  expect(transfers.map(({ name }) => name).sort()).toEqual(names);

  const nameOf = new Map(transfers.map(({ id, name }) => [id, name]));
  for (const call of calls) if (call.ids) expect(call.ids.map((id) => nameOf.get(id))).toEqual(call.names);
  expect(legs.filter(({ parentName, transfer }) => parentName !== transfer.name)).toEqual([]);
  expect(legs.map(({ parentName }) => parentName).sort()).toEqual([...names, ...names].sort());

  const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
  const moved = (id) => sum(legs.filter(({ account }) => account === id).map(({ amount }) => amount));
  expect(accounts.map(({ balance }) => balance)).toEqual(
    ACCOUNTS.map(({ id, balance }) => balance + moved(id)),
  );
  expect(sum(accounts.map(({ balance }) => balance))).toBe(sum(ACCOUNTS.map(({ balance }) => balance)));
}
