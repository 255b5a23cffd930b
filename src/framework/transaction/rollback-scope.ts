export interface Failure {
  readonly error: unknown;
  /** The method that failed, or that asked for the rollback. */
  readonly method: string;
}

/** Something that can be rolled back: a transaction, or a savepoint within one. */
export class RollbackScope {
  state: 'open' | 'released' | 'undone' = 'open';
  /** The first thing that made it rollback-only. Its owner does not expect this. */
  failure: Failure | undefined;
  /** Its owner called `setRollbackOnly()`, and so expects the rollback. */
  isRollbackRequested = false;

  constructor(
    readonly name: string,
    readonly parent?: RollbackScope,
  ) {}

  /** What was done in a released savepoint stands or falls with the scope around it. */
  get live(): RollbackScope {
    return this.state === 'released' && this.parent ? this.parent.live : this;
  }

  /** This one or the one around it that was rolled back, if any was. */
  get undone(): RollbackScope | undefined {
    return this.state === 'undone' ? this : this.parent?.undone;
  }
}
