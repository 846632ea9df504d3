import type { ServiceIdentifier } from '../../metadata/dependency.js';

const smallestSweep = 64;

/**
 * Something for each service identifier. A child container's bindings come and go unseen, and each request's child
 * may use identifiers of its own. So classes are held weakly, and names that `isBound` denies are dropped at times.
 */
export class IdentifierCache<Value> {
  #byClass = new WeakMap<object, Value>();
  #byName = new Map<ServiceIdentifier, Value>();
  #sweepAt = smallestSweep;

  constructor(private readonly isBound: (id: ServiceIdentifier) => boolean) {}

  get(id: ServiceIdentifier): Value | undefined {
    return typeof id === 'function' ? this.#byClass.get(id) : this.#byName.get(id);
  }

  set(id: ServiceIdentifier, value: Value): Value {
    if (typeof id === 'function') {
      this.#byClass.set(id, value);
    } else {
      if (this.#byName.size >= this.#sweepAt) this.#sweep();
      this.#byName.set(id, value);
    }
    return value;
  }

  delete(id: ServiceIdentifier): void {
    if (typeof id === 'function') this.#byClass.delete(id);
    else this.#byName.delete(id);
  }

  clear(): void {
    this.#byClass = new WeakMap();
    this.#byName = new Map();
  }

  #sweep(): void {
    for (const id of this.#byName.keys()) if (!this.isBound(id)) this.#byName.delete(id);
    this.#sweepAt = smallestSweep + 2 * this.#byName.size;
  }
}
