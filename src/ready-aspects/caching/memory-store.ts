import { LRUCache } from 'lru-cache';
import { covers, type Address, type Eviction } from './keys.js';
import type { Hit, Reading, Store } from './store.js';

interface MemoryEntry extends Hit {
  readonly address: Address;
}

// With more entries than this, a Map whose entries come and go throws when it tries to grow.
const mostEntries = 2 ** 23;

/** The default store: in this process, sync, and bounded by dropping what was used least recently. */
export class MemoryStore implements Store {
  readonly isShared = false;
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

  read(address: Address, ttl = Infinity): Reading {
    const hit = this.#entries.get(address.id);
    if (hit !== undefined) return hit;
    // This process hears of every eviction, so one version will do.
    const prepare = (result: Hit) => () => this.#set({ address, ...result }, ttl);
    return { version: '', wasFound: true, knownSince: 0n, prepare };
  }

  #set(entry: MemoryEntry, ttl: number): void {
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
