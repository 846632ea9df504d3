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
