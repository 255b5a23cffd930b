import { ConflictException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Transactional, TransactionManager } from 'flushpoint';
import { Repository } from 'typeorm';
import { Account } from './account.js';

/** An existing service. It gains the decorator, and nothing else changes. */
@Injectable()
export class TransferService {
  constructor(@InjectRepository(Account) private readonly accounts: Repository<Account>) {}

  @Transactional()
  async transfer(from: number, to: number, amount: number): Promise<void> {
    await this.accounts.increment({ id: to }, 'balance', amount);
    const source = await this.accounts.findOneByOrFail({ id: from });
    if (source.balance < amount) throw new ConflictException('The balance is too low.');
    await this.accounts.decrement({ id: from }, 'balance', amount);
  }
}

/** A service that uses the unit of work, and so needs no save call. */
@Injectable()
export class InterestService {
  constructor(readonly transactions: TransactionManager) {}

  @Transactional({ retry: 3 })
  async pay(percent: number): Promise<void> {
    for (const account of await this.transactions.session.find(Account)) {
      account.balance += Math.floor((account.balance * percent) / 100);
    }
  }
}
