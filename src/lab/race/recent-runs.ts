export interface Ran<T> {
  readonly result: T;
  /** Why it ran on SQLite, although there is a server. */
  readonly problem?: string;
}

const MOST_KEPT = 500;

/** A class asks for the same few runs, and so it shares them. One that met a problem is tried anew. */
export class RecentRuns<T> {
  readonly #runs = new Map<string, Ran<T> | Promise<Ran<T>>>();

  async share(key: string, run: () => Promise<Ran<T>>): Promise<Ran<T>> {
    const known = this.#runs.get(key);
    if (known) return await known;
    const running = run().finally(() => this.#runs.delete(key));
    this.#runs.set(key, running);
    const ran = await running;
    this.keep(key, ran);
    return ran;
  }

  keep(key: string, ran: Ran<T>): void {
    if (ran.problem === undefined) this.#runs.set(key, ran);
    for (const oldest of this.#runs.keys()) {
      if (this.#runs.size <= MOST_KEPT) return;
      this.#runs.delete(oldest);
    }
  }
}
