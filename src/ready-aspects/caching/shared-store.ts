import { withTimeout } from '../../platform/timeout.js';
import { randomUUID } from 'node:crypto';
import { decode, digest, encode } from './encoding.js';
import type { Address, Eviction } from './memory-store.js';

/** The part of Keyv that `caching` uses. */
export interface CacheStore {
  /** Gives what was set, or `undefined`. */
  get(key: string): Promise<unknown>;
  /** Keeps a string for `ttl` milliseconds, or with 0 for ever. Resolving to `false` means that it failed. */
  set(key: string, value: string, ttl?: number): Promise<unknown>;
  /** Keyv reports most faults here, and not by rejecting. */
  on?(event: 'error', listener: (error: unknown) => void): unknown;
}

/** `hit` if the store has a valid entry, `prepareWrite` if it has none, and neither if it is down. */
export interface Reading {
  readonly hit?: { readonly value: unknown };
  readonly prepareWrite?: (value: unknown) => () => Promise<void> | undefined;
}

const restAfterTimeout = 1000;
// A cache's stamp must outlive its entries, whatever default TTL the store has.
const forEver = 0;
const tombstoneTtl = 1000;

/**
 * Entries in a store that processes share. A store cannot list its keys, so an entry is valid only while it
 * carries the current stamps of its cache and of its key, and evicting replaces a stamp. The stamps are read
 * before the load, so a load that races an eviction writes an entry that is already invalid. docs/caching.md has the format.
 */
export class SharedStore {
  /** Caches with an eviction that did not reach the store. They are emptied before they are read again. */
  readonly #undelivered = new Map<string, number>();
  /** A sync method cannot wait for its eviction, so the next read of that cache does. */
  readonly #evicting = new Map<string, Promise<unknown>>();
  #faults = 0;
  #restUntil = 0;

  constructor(
    private readonly store: CacheStore,
    private readonly timeout: number,
    private readonly report: (error: unknown) => void,
  ) {
    store.on?.('error', (error) => this.#fault(error));
  }

  async read(address: Address, ttl: number | undefined): Promise<Reading> {
    if (performance.now() < this.#restUntil) return {};
    const { cache, owner } = address;
    await this.#evicting.get(cache);
    if (this.#undelivered.has(cache)) await this.evict({ cache, key: undefined });
    if (this.#undelivered.has(cache)) return {};
    const stampKey = stampKeyOf(address);
    const entryKey = `${stampKey}:${owner}`;
    const lifetime = ttl && Math.ceil(ttl);
    try {
      const keys = [stampKeyOf({ cache, key: undefined }), stampKey, entryKey];
      const [cacheStamp, keyStamp, entry] = (await this.#request(() =>
        Promise.all(keys.map((key) => this.store.get(key))),
      )) as (string | undefined)[];
      const stamp = keyStamp || randomUUID();
      const header = `${cacheStamp ?? ''}|${stamp}|`;
      const hit =
        typeof entry === 'string' && entry.startsWith(header)
          ? this.#decoded(entry.slice(header.length))
          : undefined;
      if (hit !== undefined) return { hit };
      if (!keyStamp) await this.#request(() => this.store.set(stampKey, stamp, lifetime && 2 * lifetime));
      const write = async (text: string): Promise<void> => {
        await this.#request(() => this.store.set(entryKey, header + text, lifetime)).catch(() => undefined);
      };
      return {
        prepareWrite: (value) => {
          const text = this.#encoded(value, owner);
          return () => (text === undefined ? undefined : write(text));
        },
      };
    } catch {
      return {};
    }
  }

  evict(eviction: Eviction): Promise<void> {
    const done = this.#replaceStamp(eviction);
    this.#evicting.set(
      eviction.cache,
      Promise.all([this.#evicting.get(eviction.cache), done]).then(() => undefined),
    );
    return done;
  }

  async #replaceStamp(eviction: Eviction): Promise<void> {
    const { cache, key } = eviction;
    const missed = this.#undelivered.get(cache);
    try {
      // Keyv's `delete` answers `false` both for a fault and for a missing key, so an empty stamp is set instead.
      await this.#request(() =>
        key === undefined
          ? this.store.set(stampKeyOf(eviction), randomUUID(), forEver)
          : this.store.set(stampKeyOf(eviction), '', tombstoneTtl),
      );
      if (key === undefined && this.#undelivered.get(cache) === missed) this.#undelivered.delete(cache);
    } catch {
      this.#undelivered.set(cache, this.#faults);
    }
  }

  #decoded(text: string): Reading['hit'] {
    try {
      return { value: decode(text) };
    } catch (cause) {
      this.report(new Error('An entry in the store cannot be read, and is loaded again', { cause }));
      return undefined;
    }
  }

  #encoded(value: unknown, owner: string): string | undefined {
    try {
      return encode(value);
    } catch (cause) {
      this.report(
        new Error(`The result of ${owner} cannot be kept in a shared store: ${(cause as Error).message}`, {
          cause,
        }),
      );
      return undefined;
    }
  }

  /** Reports the fault and rejects if the store rejects, emits an error, answers `false` or does not answer in time. */
  async #request(send: () => Promise<unknown>): Promise<unknown> {
    const faults = this.#faults;
    const onTimeout = (): Error => {
      this.#restUntil = performance.now() + restAfterTimeout;
      return new Error(`The store did not answer within ${this.timeout} ms`);
    };
    try {
      const answer = await withTimeout(send(), this.timeout, onTimeout);
      if (answer === false || this.#faults !== faults)
        throw new Error('The store could not carry out a request');
      return answer;
    } catch (error) {
      if (this.#faults === faults) this.#fault(error);
      throw error;
    }
  }

  #fault(error: unknown): void {
    this.#faults++;
    this.report(error);
  }
}

function stampKeyOf({ cache, key }: Eviction): string {
  return `heddle:1:${encodeURIComponent(cache)}${key === undefined ? '' : `:${digest(key)}`}`;
}
