import { Transactional } from '../../framework';
import { Manager } from '../manager';
import { found } from '../rules';

/** Moves a part of one salary to another. The first method is a trap. */
export class TransferManager extends Manager {
  @Transactional()
  async move(from: number, to: number, amount: number) {
    const giver = found(from, await this.employees.lock(from));
    const taker = found(to, await this.employees.lock(to));
    giver.salary -= amount;
    taker.salary += amount;
  }

  @Transactional({ retry: 5 })
  async moveWithRetry(from: number, to: number, amount: number) {
    await this.move(from, to, amount);
  }

  @Transactional()
  async moveInOrder(from: number, to: number, amount: number) {
    if (from < to) await this.move(from, to, amount);
    else await this.move(to, from, -amount);
  }
}
