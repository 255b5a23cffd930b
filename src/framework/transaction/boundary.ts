export interface Failure {
  readonly error: unknown;
  /** The method that failed, or that asked for the rollback. */
  readonly method: string;
}

/** Something that can be rolled back: a transaction, or a savepoint within one. */
export class Boundary {
  state: 'open' | 'released' | 'undone' = 'open';
  /** The first thing that doomed it. Its owner does not expect this. */
  failure: Failure | undefined;
  /** Its owner called `setRollbackOnly()`, and so expects the rollback. */
  isRollbackRequested = false;
  /** What other branches did to the session while this savepoint was open, to be done again if it is undone. */
  readonly amendments: (() => void)[] = [];

  constructor(
    readonly name: string,
    readonly parent?: Boundary,
  ) {}

  /** What was done in a released savepoint stands or falls with the boundary around it. */
  get live(): Boundary {
    return this.state === 'released' && this.parent ? this.parent.live : this;
  }

  /** This one or the one around it that was rolled back, if any was. */
  get undone(): Boundary | undefined {
    return this.state === 'undone' ? this : this.parent?.undone;
  }

  get isDoomed(): boolean {
    return this.failure !== undefined || this.isRollbackRequested;
  }

  isWithin(other: Boundary): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }
}
