import { LRUCache } from 'lru-cache';
import { covers, type Address, type Eviction } from './keys.js';

export interface MemoryEntry {
  readonly address: Address;
  readonly value: unknown;
  /** The method gave a promise of the value, and so must a hit. */
  readonly isAsync: boolean;
}

// With more entries than this, a Map whose entries come and go throws when it tries to grow.
const mostEntries = 2 ** 23;

/** The default store: in this process, sync, and bounded by dropping what was used least recently. */
export class MemoryStore {
  readonly #entries: LRUCache<string, MemoryEntry>;
  /** The entries that one key has in one cache: one for each owner. */
  readonly #idsByKey = new Map<string, Set<string>>();

  constructor(maxEntries: number) {
    this.#entries = new LRUCache({
      // The option `max` would set aside room for all the entries at once.
      maxSize: Math.min(maxEntries, mostEntries),
      sizeCalculation: () => 1,
      ttlResolution: 0,
      dispose: ({ address }) => {
        const group = groupOf(address);
        const ids = this.#idsByKey.get(group);
        if (ids?.delete(address.id) && ids.size === 0) this.#idsByKey.delete(group);
      },
    });
  }

  get(address: Address): MemoryEntry | undefined {
    return this.#entries.get(address.id);
  }

  set(entry: MemoryEntry, ttl = Infinity): void {
    const { address } = entry;
    const group = groupOf(address);
    this.#entries.set(address.id, entry, { ttl: ttl === Infinity ? 0 : Math.ceil(ttl) });
    this.#idsByKey.set(group, (this.#idsByKey.get(group) ?? new Set()).add(address.id));
  }

  evict(eviction: Eviction): undefined {
    for (const id of this.#idsCoveredBy(eviction)) this.#entries.delete(id);
  }

  #idsCoveredBy(eviction: Eviction): string[] {
    if (eviction.key !== undefined) return [...(this.#idsByKey.get(groupOf(eviction)) ?? [])];
    const addresses = [...this.#entries.values()].map(({ address }) => address);
    return addresses.filter((address) => covers(eviction, address)).map(({ id }) => id);
  }
}

function groupOf({ cache, key }: Eviction): string {
  return JSON.stringify([cache, key]);
}
