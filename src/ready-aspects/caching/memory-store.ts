import { LRUCache } from 'lru-cache';

/** Where one result belongs. Methods that share a cache and a key keep their own results, and are evicted together. */
export interface Address {
  readonly cache: string;
  readonly key: string;
  /** The method, and the bean or instance, that the result came from. */
  readonly owner: string;
}

/** A whole cache, or one key of it. */
export interface Eviction {
  readonly cache: string;
  readonly key: string | undefined;
}

export function covers({ cache, key }: Eviction, address: Address): boolean {
  return cache === address.cache && (key === undefined || key === address.key);
}

export function idOf({ cache, key, owner }: Address): string {
  return JSON.stringify([cache, key, owner]);
}

export interface MemoryEntry {
  readonly address: Address;
  readonly value: unknown;
  /** The method gave a promise of the value, and so must a hit. */
  readonly isAsync: boolean;
}

/** The default store: in this process, sync, and bounded by dropping what was used least recently. */
export class MemoryStore {
  readonly #entries: LRUCache<string, MemoryEntry>;
  /** The entries that one key has in one cache: one for each owner. */
  readonly #idsByKey = new Map<string, Set<string>>();

  constructor(max: number) {
    this.#entries = new LRUCache({
      max,
      ttlResolution: 0,
      dispose: ({ address }, id) => {
        const ids = this.#idsByKey.get(groupOf(address));
        if (ids?.delete(id) && ids.size === 0) this.#idsByKey.delete(groupOf(address));
      },
    });
  }

  get(id: string): MemoryEntry | undefined {
    return this.#entries.get(id);
  }

  set(entry: MemoryEntry, ttl: number | undefined): void {
    const id = idOf(entry.address);
    const group = groupOf(entry.address);
    this.#entries.set(id, entry, { ttl: ttl && Math.ceil(ttl) });
    this.#idsByKey.set(group, (this.#idsByKey.get(group) ?? new Set()).add(id));
  }

  evict(eviction: Eviction): undefined {
    const ids =
      eviction.key === undefined
        ? [...this.#entries.entries()]
            .filter(([, { address }]) => covers(eviction, address))
            .map(([id]) => id)
        : [...(this.#idsByKey.get(groupOf(eviction)) ?? [])];
    for (const id of ids) this.#entries.delete(id);
  }
}

function groupOf({ cache, key }: Eviction): string {
  return JSON.stringify([cache, key]);
}
