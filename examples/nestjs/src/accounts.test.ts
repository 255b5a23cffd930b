import { deepStrictEqual, rejects } from 'node:assert';
import { afterEach, beforeEach, test } from 'node:test';
import { ConflictException, type INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TransactionManager } from 'flushpoint';
import { record } from 'flushpoint/testing';
import { DataSource } from 'typeorm';
import { Account } from './account.js';
import { InterestService, TransferService } from './accounts.service.js';
import { AppModule } from './app.module.js';

let app: INestApplicationContext;

const accounts = () => app.get(DataSource).getRepository(Account);
const balances = async () => (await accounts().find({ order: { id: 'ASC' } })).map(({ balance }) => balance);

beforeEach(async () => {
  app = await NestFactory.createApplicationContext(AppModule, { logger: ['error'] });
  await accounts().insert([1, 2].map((id) => ({ id, balance: 100 })));
});

afterEach(() => app.close());

test('a transfer through an injected repository commits', async () => {
  await app.get(TransferService).transfer(1, 2, 30);
  deepStrictEqual(await balances(), [70, 130]);
});

test('a transfer that fails takes back what it had written', async () => {
  await rejects(app.get(TransferService).transfer(1, 2, 500), ConflictException);
  deepStrictEqual(await balances(), [100, 100]);
});

test('of overlapping transfers, exactly those that resolve are stored', async () => {
  await Promise.allSettled(
    [40, 500, 40, 40].map((amount) => app.get(TransferService).transfer(1, 2, amount)),
  );
  deepStrictEqual(await balances(), [20, 180]);
});

test('changes to managed objects are flushed at commit', async () => {
  const { flushes } = await record(app.get(TransactionManager), () => app.get(InterestService).pay(5));
  deepStrictEqual([flushes.map(({ reason }) => reason), await balances()], [['commit'], [105, 105]]);
});
