import { BadRequestException, ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Transactional, TransactionManager, violationOf } from 'flushpoint';
import { Repository } from 'typeorm';
import { Account } from './account.js';

/** An existing service. It gains the decorator, and nothing else changes. */
@Injectable()
export class TransferService {
  constructor(@InjectRepository(Account) private readonly accounts: Repository<Account>) {}

  @Transactional()
  async transfer(from: number, to: number, amount: number): Promise<void> {
    if (amount <= 0) throw new BadRequestException('The amount has to be above 0.');
    const credit = await this.accounts.increment({ id: to }, 'balance', amount);
    const source = await this.accounts.findOneBy({ id: from });
    if (!source || !credit.affected) throw new NotFoundException('There is no such account.');
    if (source.balance < amount) throw new ConflictException('The balance is too low.');
    await this.accounts.decrement({ id: from }, 'balance', amount);
  }
}

/** A service that uses the unit of work, and so needs no save call. */
@Injectable()
export class AccountsService {
  constructor(readonly transactions: TransactionManager) {}

  @Transactional({ mapError: refuseDuplicate })
  async open(id: number): Promise<Account> {
    return this.transactions.session.persist(Account, { id, balance: 0 });
  }

  @Transactional({ retry: 3 })
  async payInterest(percent: number): Promise<void> {
    for (const account of await this.transactions.session.find(Account)) {
      account.balance += Math.floor((account.balance * percent) / 100);
    }
  }
}

function refuseDuplicate(error: unknown, id: number): unknown {
  return violationOf(error)?.kind === 'unique' ? new ConflictException(`Account ${id} exists.`) : error;
}
