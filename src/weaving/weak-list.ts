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
