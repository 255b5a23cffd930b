import { HttpError } from '../../controllers/http-error';

/** Lets a few pieces of work run at a time and some more wait their turn, and refuses the rest. */
export class Turnstile {
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(private readonly most: { running: number; waiting: number }) {}

  async pass<T>(work: () => Promise<T>): Promise<T> {
    if (this.#running < this.most.running) this.#running++;
    else if (this.#waiting.length < this.most.waiting)
      await new Promise<void>((go) => this.#waiting.push(go));
    else
      throw new HttpError(503, 'busy', 'The lab is running as many races as it may. Try again in a moment.');
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
