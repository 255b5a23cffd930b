/** How long a wait may take, and the error that ends it. */
export interface Patience {
  readonly milliseconds: number;
  /** Returning nothing grants the wait another period. */
  expired(): Error | undefined;
}

/** A first-come, first-served mutex. */
export class Mutex {
  #held = false;
  readonly #waiting = new Set<() => void>();

  get isHeld(): boolean {
    return this.#held;
  }

  /** Takes the lock if that needs no wait, which spares the common case a promise. */
  tryAcquire(): boolean {
    if (this.#held) return false;
    this.#held = true;
    return true;
  }

  async acquire(patience: Patience): Promise<void> {
    if (this.tryAcquire()) return;
    await new Promise<void>((resolve, reject) => {
      const admit = () => {
        clearTimeout(timer);
        resolve();
      };
      const check = () => {
        const error = patience.expired();
        if (error) {
          this.#waiting.delete(admit);
          reject(error);
        } else {
          timer = setTimeout(check, patience.milliseconds);
        }
      };
      let timer = setTimeout(check, patience.milliseconds);
      this.#waiting.add(admit);
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (next) {
      this.#waiting.delete(next);
      next();
    } else {
      this.#held = false;
    }
  }
}
