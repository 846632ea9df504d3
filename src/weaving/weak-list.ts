/** A collection that can be walked, and keeps nothing alive. */
export class WeakList<T extends object> implements Iterable<T> {
  readonly #references = new Set<WeakRef<T>>();
  #sweepAt = 64;

  add(item: T): void {
    this.#references.add(new WeakRef(item));
    if (this.#references.size >= this.#sweepAt) this.#sweepAt = 64 + 2 * [...this].length;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (const reference of this.#references) {
      const item = reference.deref();
      if (item === undefined) this.#references.delete(reference);
      else yield item;
    }
  }
}

/** Lists by key that keep nothing alive, their keys included once a list has emptied. */
export class WeakLists<Key, T extends object> {
  readonly #lists = new Map<Key, WeakRef<T>[]>();
  #sweepAt = 64;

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
    this.#sweepAt = 64 + 2 * this.#lists.size;
  }
}
