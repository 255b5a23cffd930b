import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { TransactionManager } from 'flushpoint';
import { flushMatchers, record, sweepFailures, sweepRaces, withRollback } from 'flushpoint/testing';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { Account } from './account.js';
import { TransferService } from './accounts.service.js';
import { AppModule } from './app.module.js';

expect.extend(flushMatchers);

let app: INestApplication;
let transactions: TransactionManager;

const accounts = () => app.get(DataSource).getRepository(Account);
const balances = async () => (await accounts().find({ order: { id: 'ASC' } })).map(({ balance }) => balance);
const post = (path: string, body?: object) => request(app.getHttpServer()).post(path).send(body);
const transfer = (amount: number) => post('/transfers', { from: 1, to: 2, amount });

async function resetAccounts() {
  await accounts().clear();
  await accounts().insert([1, 2].map((id) => ({ id, balance: 100 })));
}

// The server handles a request, not the test's own chain of calls, so the kit has to watch all that the manager does.
const scope = 'all';

beforeEach(async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  app = module.createNestApplication({ logger: false });
  await app.listen(0, '127.0.0.1');
  transactions = app.get(TransactionManager);
  await resetAccounts();
});

afterEach(() => app.close());

test('a transfer through an injected repository is one transaction', async () => {
  const trace = await record(transactions, () => transfer(30).expect(201), { scope });
  expect(trace).toHaveCommitted({ name: 'TransferService.transfer', times: 1 });
  expect(trace).toHaveWritten({ operation: 'update', entity: Account, times: 2 });
  expect(trace).toHaveNoFindings();
  expect(await balances()).toEqual([70, 130]);
});

test('a transfer that is refused takes back what it had written', async () => {
  const trace = await record(transactions, () => transfer(500).expect(409), { scope });
  expect(trace).toHaveWritten({ entity: Account, id: 2 });
  expect(trace).toHaveRolledBack();
  expect(await balances()).toEqual([100, 100]);
});

test('a transfer is atomic, whichever statement fails', async () => {
  const sweep = await sweepFailures(transactions, {
    scope,
    setUp: resetAccounts,
    work: () => transfer(30),
    observe: balances,
  });
  expect(sweep).toBeAtomic();
});

test('two transfers that cannot both be paid are race-free', async () => {
  const pay = (amount: number) => () => app.get(TransferService).transfer(1, 2, amount);
  const actors = { rent: pay(80), food: pay(30) };
  expect(await sweepRaces(transactions, { setUp: resetAccounts, actors, observe: balances })).toBeRaceFree();
});

test('a test can take back what its requests have stored', async () => {
  await withRollback(transactions, async () => {
    await transfer(30).expect(201);
    expect(await balances()).toEqual([70, 130]);
  });
  expect(await balances()).toEqual([100, 100]);
});

test('of overlapping transfers, exactly those that succeed are stored', async () => {
  const responses = await Promise.all([40, 500, 40, 40].map(transfer));
  expect(responses.filter(({ ok }) => ok)).toHaveLength(2);
  expect(await balances()).toEqual([20, 180]);
});

test('changes to managed objects are flushed at commit', async () => {
  const trace = await record(transactions, () => post('/interest', { percent: 5 }).expect(201), { scope });
  expect(trace).toHaveFlushed({ reason: 'commit', times: 1 });
  expect(trace).toHaveWritten({ id: 1, fields: { balance: { from: 100, to: 105 } } });
});

test('a duplicate that the commit finds is a conflict', async () => {
  await post('/accounts/3').expect(201, { id: 3, balance: 0, version: 1 });
  const { body } = await post('/accounts/3').expect(409);
  expect(body.message).toBe('Account 3 exists.');
});
