import { Lock } from '../database/lock';

/**
 * The right to use a transaction's connection. Whoever has it can hand it on as a new turn, which the code that it
 * calls then competes for, while everybody else goes on waiting for the old one.
 */
export class Turn {
  readonly lock = new Lock();
  isOver = false;

  constructor(
    private readonly parent?: Turn,
    readonly isFlushing: boolean = parent?.isFlushing ?? false,
  ) {}

  /** Work that outlives the call that it was handed on to queues with the others again. */
  get live(): Turn {
    return this.isOver && this.parent ? this.parent.live : this;
  }
}
