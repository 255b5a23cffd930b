// Only compiled: with legacy decorators, and with standard ones.
import { Transactional, type TransactionManager } from 'flushpoint';
import { record } from 'flushpoint/testing';

export class Service {
  constructor(readonly billing: TransactionManager) {}

  @Transactional({ flushMode: 'commit', manager: (self) => self.billing })
  async count(): Promise<number> {
    // @ts-expect-error -- passes only if the types are really there
    await this.billing.run({ flushMode: 'sometimes' }, () => 1);
    return (await record(this.billing, () => 1)).result;
  }

  // @ts-expect-error -- `self` is this class, and not `any`
  @Transactional({ manager: (self) => self.biling })
  async misspelt(): Promise<void> {}
}

@Transactional({ manager: (self) => self.billing })
export class Whole {
  constructor(readonly billing: TransactionManager) {}
}
