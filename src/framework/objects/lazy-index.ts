/** A Map that is filled only when it is first asked. Most large sessions and flushes never look anything up. */
export class LazyIndex<Key, Item> {
  readonly #items = new Map<Key, Item>();
  readonly #waiting: Item[] = [];

  constructor(private readonly keyOf: (item: Item) => Key) {}

  get map(): Map<Key, Item> {
    if (this.#waiting.length > 0) {
      for (const item of this.#waiting) this.#items.set(this.keyOf(item), item);
      this.#waiting.length = 0;
    }
    return this.#items;
  }

  add(item: Item): void {
    this.#waiting.push(item);
  }

  clear(): void {
    this.#items.clear();
    this.#waiting.length = 0;
  }
}
