import { AsyncLocalStorage } from 'node:async_hooks';
import type { QueryRunner } from 'typeorm';
import type { Connection } from '../../database/connection';
import { abandonment } from '../../transaction/abandon';

export interface Statement {
  readonly sql: string;
  readonly parameters: readonly unknown[];
}

/** One line of a race: a statement that an actor sent, or a remark on how it fared. */
export interface Entry {
  readonly actor: string;
  readonly what: Statement | string;
}

/** One step of an actor: a statement on a server, or on SQLite a whole turn on its only connection. */
export interface Move {
  readonly statement?: Statement;
  readonly runner?: QueryRunner;
  /** Of an actor's parallel branches, the one with the lowest goes first, whichever got its connection sooner. */
  readonly rank: number;
  /** The sessions whose locks it waits for, by the server's last answer. */
  holders?: readonly number[];
  hasWaited?: boolean;
}

export const currentActor = new AsyncLocalStorage<Actor>();

/** One run of one use case, which moves only when it is told to. */
export class Actor {
  outcome: PromiseSettledResult<unknown> | undefined;
  /** The moves that were let go and have not ended. */
  readonly running = new Set<Move>();
  /** The connections that it has used, and the server's number for each. */
  readonly sessions = new Map<QueryRunner, number>();
  /** Those of them that are between BEGIN and its end. */
  readonly transactions = new Map<QueryRunner, { isHurried: boolean }>();
  /** On SQLite, the connection while it is this actor's turn. */
  readonly leases = new Set<Connection>();
  /** Whether the database has ended a transaction of its in favour of another. */
  wasVictim = false;
  /** How many connections it is waiting to get from the pool. */
  connecting = 0;

  readonly #held = new Map<Move, { go(): void; refuse(error: Error): void }>();
  #isWorking = false;
  #abandon: ((outcome: { error: Error }) => void) | undefined;
  #refusal: Error | undefined;

  constructor(
    readonly name: string,
    /** What stands for it in a schedule. */
    readonly letter: string,
    private readonly work: () => unknown,
    private readonly race: { readonly log: Entry[]; onChange(): void },
  ) {}

  /** The move that it would make. A connection runs one statement at a time. */
  get next(): Move | undefined {
    const busy = [...this.running].map(({ runner }) => runner);
    const moves = [...this.#held.keys()].sort((one, other) => one.rank - other.rank);
    return moves.find(({ runner }) => !busy.includes(runner));
  }

  /** The connections that it has not given back. */
  get runners(): QueryRunner[] {
    return [...this.sessions.keys()].filter(({ isReleased }) => !isReleased);
  }

  get openSessions(): number[] {
    return this.runners.flatMap((runner) => this.sessions.get(runner) ?? []);
  }

  get isDone(): boolean {
    return !this.#isWorking && this.#held.size + this.running.size === 0;
  }

  /** Whether nothing will happen to it until somebody moves. */
  get isStill(): boolean {
    if (this.connecting > 0 || [...this.running].some(({ holders }) => !holders)) return false;
    return !this.#isWorking || this.#held.size + this.running.size > 0;
  }

  start(): void {
    const abandoned = new Promise<{ error: Error }>((resolve) => (this.#abandon = resolve));
    const run = async () => await currentActor.run(this, () => abandonment.run(abandoned, this.work));
    this.#isWorking = true;
    void Promise.allSettled([run()]).then(([outcome]) => {
      this.#isWorking = false;
      this.outcome = outcome;
      this.race.onChange();
    });
  }

  async connect(runner: QueryRunner, open: () => Promise<number>): Promise<void> {
    this.connecting++;
    try {
      this.sessions.set(runner, await open());
    } finally {
      this.connecting--;
      this.race.onChange();
    }
  }

  note(what: Entry['what']): void {
    this.race.log.push({ actor: this.name, what });
  }

  /** Resolves when the actor may make this move. */
  hold(move: Move): Promise<void> {
    return new Promise((go, refuse) => {
      this.#held.set(move, { go, refuse });
      if (this.#refusal) this.#turnAway(this.#refusal);
      this.race.onChange();
    });
  }

  move(): void {
    const { next } = this;
    if (!next) return;
    this.running.add(next);
    this.#held.get(next)?.go();
    this.#held.delete(next);
  }

  finish(move: Move): void {
    this.running.delete(move);
    this.race.onChange();
  }

  /** Makes its transactions roll back, whatever it is waiting for. From now on it can send nothing else. */
  abandon(error: Error): void {
    this.#refusal = error;
    this.#turnAway(error);
    this.#abandon?.({ error });
  }

  #turnAway(error: Error): void {
    for (const [{ statement }, gate] of this.#held) {
      if (statement?.sql === 'ROLLBACK') gate.go();
      else gate.refuse(error);
    }
    this.#held.clear();
  }
}
