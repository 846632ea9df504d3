import { LRUCache } from 'lru-cache';
import { decodeResult, encodeResult } from '../encoding.js';
import type { Address, Eviction } from '../keys.js';
import type { Hit, Reading, Slot, Store } from '../store.js';
import { EvictionSender } from './eviction-sender.js';
import { stampKeyOf, Stamps } from './stamps.js';
import { StoreClient, type CacheStore } from './store-client.js';

/**
 * Entries in a store that processes share. A store cannot list its keys, so an entry is valid only while it
 * carries the current stamps of its cache and of its key, and evicting replaces a stamp. The stamps are in the store
 * before the load begins, so a load that races an eviction writes an entry that is already invalid.
 * docs/caching.md has the format.
 */
export class SharedStore implements Store {
  readonly isShared = true;
  readonly #client: StoreClient;
  readonly #stamps: Stamps;
  readonly #evictions: EvictionSender;
  readonly #knownSince = new LRUCache<string, bigint>({ max: 10_000 });

  constructor(
    store: CacheStore,
    timeout: number,
    private readonly report: (error: unknown) => void,
  ) {
    this.#client = new StoreClient(store, timeout, report);
    this.#stamps = new Stamps(this.#client);
    this.#evictions = new EvictionSender(this.#client, this.#stamps);
  }

  /** Is told of each cached method before it is first called. */
  noteTtl(cache: string, ttl: number | undefined): void {
    this.#stamps.noteTtl(cache, ttl);
  }

  async read(address: Address, ttl: number | undefined): Promise<Reading> {
    if (this.#client.isResting || !(await this.#evictions.flush(address.cache))) return undefined;
    // The client has reported the fault.
    return this.#lookUp(address, ttl).catch(() => undefined);
  }

  evict(eviction: Eviction): Promise<void> {
    return this.#evictions.send(eviction);
  }

  async #lookUp(address: Address, ttl: number | undefined): Promise<Reading> {
    const { cache, owner } = address;
    const stampKey = stampKeyOf(address);
    const entryKey = `${stampKey}:${owner}`;
    const keys = [stampKeyOf({ cache, key: undefined }), stampKey, entryKey];
    const [foundCacheStamp = '', foundKeyStamp = '', entry = ''] = await this.#client.get(...keys);
    const foundVersion = versionOf(foundCacheStamp, foundKeyStamp);
    const { stamp: cacheStamp, isNeverEmptied } = await this.#stamps.ofCache(cache, foundCacheStamp);

    const hit =
      (foundCacheStamp !== '' ? this.#open(entry, foundVersion) : undefined) ??
      (isNeverEmptied ? this.#open(entry, versionOf('', foundKeyStamp)) : undefined);
    if (hit !== undefined) return hit;

    const version = versionOf(cacheStamp, await this.#stamps.ofKey(address, foundKeyStamp, ttl));
    const knownSince = this.#knownSince.get(version) ?? process.hrtime.bigint();
    this.#knownSince.set(version, knownSince);
    const prepare: Slot['prepare'] = ({ value }) => {
      const entryText = version + encodeResult(value);
      return () => this.#client.set(entryKey, entryText, ttl).catch(() => undefined);
    };
    return { version, wasFound: version === foundVersion, knownSince, prepare };
  }

  #open(entry: string, version: string): Hit | undefined {
    if (!entry.startsWith(version)) return undefined;
    try {
      return { value: decodeResult(entry.slice(version.length)), isAsync: true };
    } catch (cause) {
      this.report(new Error('An entry in the store cannot be read, and is loaded again', { cause }));
      return undefined;
    }
  }
}

/** How an entry begins. */
function versionOf(cacheStamp: string, keyStamp: string): string {
  return `${cacheStamp}|${keyStamp}|`;
}
