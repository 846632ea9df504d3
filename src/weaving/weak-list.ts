// Dead references are swept out each time a collection has doubled, which keeps the cost of `add` constant.
const smallestSweep = 64;

/** A collection that can be iterated, and keeps nothing alive. */
export class WeakList<T extends object> implements Iterable<T> {
  readonly #references = new Set<WeakRef<T>>();
  #sweepAt = smallestSweep;

  add(item: T): void {
    this.#references.add(new WeakRef(item));
    if (this.#references.size < this.#sweepAt) return;
    // Iterating drops the dead references.
    const alive = [...this].length;
    this.#sweepAt = smallestSweep + 2 * alive;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (const reference of this.#references) {
      const item = reference.deref();
      if (item === undefined) this.#references.delete(reference);
      else yield item;
    }
  }
}

/** A list for each key. Items are held weakly, and a key is dropped some time after its last item has gone. */
export class WeakLists<Key, T extends object> {
  readonly #lists = new Map<Key, WeakRef<T>[]>();
  #sweepAt = smallestSweep;

  get(key: Key): T[] {
    return (this.#lists.get(key) ?? []).flatMap((reference) => reference.deref() ?? []);
  }

  add(key: Key, item: T): void {
    this.#lists.set(
      key,
      [...this.get(key), item].map((one) => new WeakRef(one)),
    );
    if (this.#lists.size < this.#sweepAt) return;
    for (const other of this.#lists.keys()) if (this.get(other).length === 0) this.#lists.delete(other);
    this.#sweepAt = smallestSweep + 2 * this.#lists.size;
  }
}
