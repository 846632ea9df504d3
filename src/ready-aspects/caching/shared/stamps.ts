import { randomUUID } from 'node:crypto';
import { digest } from '../encoding.js';
import type { Address, Eviction } from '../keys.js';
import type { StoreClient } from './store-client.js';

/** Where the stamp of a whole cache, or of one key, is stored. */
export function stampKeyOf({ cache, key }: Eviction): string {
  return `heddle:1:${encodeURIComponent(cache)}${key === undefined ? '' : `:${digest(key)}`}`;
}

/** Begins the stamp of a cache that, as far as its writer knows, has never been emptied. */
const initial = 'initial-';
const tombstoneTtl = 1000;
/** A key's stamp is written before the load, so it must last through the load as well as the entry's life. */
const timeForLoad = 30_000;

/**
 * Writes the stamps that make entries valid. A stamp is random and is written only once, never renewed. So whatever
 * the store drops or delays, a stamp that has been replaced cannot come back, and neither can its entries.
 */
export class Stamps {
  readonly #longestTtl = new Map<string, number>();
  /** The first stamp that this process found for each cache, or `''` once it has emptied that cache. */
  readonly #firstCacheStamp = new Map<string, string>();
  /** Concurrent misses share one new stamp. Each would otherwise replace the stamp of the one before. */
  readonly #beingWritten = new Map<string, Promise<string>>();

  constructor(private readonly client: StoreClient) {}

  /** The methods of a cache share each key's stamp, which must therefore outlive the longest of their TTLs. */
  noteTtl(cache: string, ttl = this.client.defaultTtl): void {
    this.#longestTtl.set(cache, Math.max(ttl, this.#longestTtl.get(cache) ?? 0));
  }

  /**
   * Gives the cache's stamp, and writes one if the read has `found` none.
   *
   * Format 1 also has entries without a cache stamp, which are valid until the cache is first emptied. A missing
   * stamp does not prove that, since the store may have dropped it. So `isNeverEmptied` holds only at the first read
   * of this process, and then for as long as the initial stamp stays.
   */
  async ofCache(cache: string, found: string): Promise<{ stamp: string; isNeverEmptied: boolean }> {
    const isFirstRead = !this.#firstCacheStamp.has(cache);
    const stampKey = stampKeyOf({ cache, key: undefined });
    const create = async (): Promise<string> => {
      // A new stamp empties the cache, which is too much to pay for one failed read.
      const [foundAtSecondTry] = await this.client.get(stampKey);
      return foundAtSecondTry || this.#write(stampKey, (isFirstRead ? initial : '') + randomUUID(), Infinity);
    };
    const stamp = found || (await this.#shareWrite(stampKey, create));
    if (!this.#firstCacheStamp.has(cache)) this.#firstCacheStamp.set(cache, stamp);
    const isStillInitial = stamp.startsWith(initial) && stamp === this.#firstCacheStamp.get(cache);
    return { stamp, isNeverEmptied: isStillInitial && (isFirstRead || found !== '') };
  }

  /** Gives a stamp for the key that will outlive an entry with this TTL: the one that was `found`, or a new one. */
  async ofKey(address: Address, found: string, ttl = this.client.defaultTtl): Promise<string> {
    // A stamp that does not say when it expires is taken to last.
    const expiresAt = Number(found.split('@')[1] ?? Infinity);
    if (found !== '' && expiresAt >= Date.now() + timeForLoad + ttl) return found;
    const lifetime = 2 * (timeForLoad + Math.max(ttl, this.#longestTtl.get(address.cache) ?? 0));
    const stamp = randomUUID() + (lifetime === Infinity ? '' : `@${Date.now() + lifetime}`);
    const stampKey = stampKeyOf(address);
    return this.#shareWrite(stampKey, () => this.#write(stampKey, stamp, lifetime));
  }

  /** Makes every entry that the eviction covers invalid. */
  async replace(eviction: Eviction): Promise<void> {
    // Keyv's `delete` answers `false` both for a fault and for a missing key, so an empty stamp is set instead.
    if (eviction.key !== undefined) return this.client.setAndConfirm(stampKeyOf(eviction), '', tombstoneTtl);
    this.#firstCacheStamp.set(eviction.cache, '');
    return this.client.setAndConfirm(stampKeyOf(eviction), randomUUID(), Infinity);
  }

  async #write(stampKey: string, stamp: string, ttl: number): Promise<string> {
    await this.client.set(stampKey, stamp, ttl);
    return stamp;
  }

  #shareWrite(stampKey: string, write: () => Promise<string>): Promise<string> {
    const writing =
      this.#beingWritten.get(stampKey) ?? write().finally(() => this.#beingWritten.delete(stampKey));
    this.#beingWritten.set(stampKey, writing);
    return writing;
  }
}
