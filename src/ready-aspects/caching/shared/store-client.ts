import { withTimeout } from '../../../platform/promises.js';

/** The part of Keyv that `caching` uses. */
export interface CacheStore {
  /** Gives what was set, or `undefined`. */
  get(key: string): Promise<unknown>;
  /** Keeps a string for `ttl` milliseconds, or with 0 for ever. Resolving to `false` means that it failed. */
  set(key: string, value: string, ttl?: number): Promise<unknown>;
  /** Keyv reports most faults here, and not by rejecting. */
  on?(event: 'error', listener: (error: unknown) => void): unknown;
}

const restAfterTimeout = 1000;
// Redis refuses a TTL that overflows its clock, so anything above a century is sent as "for ever".
const longestTtl = 100 * 365 * 24 * 60 * 60 * 1000;

/** Sends requests to a store. Each fault is reported, and becomes a rejection. */
export class StoreClient {
  #faults = 0;
  #restUntil = 0;
  #isSilent = false;

  constructor(
    private readonly store: CacheStore,
    readonly timeout: number,
    private readonly report: (error: unknown) => void,
  ) {
    store.on?.('error', (error) => this.#fault(error));
  }

  /** A request has timed out, and none has succeeded since. */
  get isSilent(): boolean {
    return this.#isSilent;
  }

  /** A request timed out a moment ago, so reads should not be tried. */
  get isResting(): boolean {
    return performance.now() < this.#restUntil;
  }

  /** How long the store keeps what is set without a TTL. A Keyv says so in its property `ttl`. */
  get defaultTtl(): number {
    const { ttl } = this.store as { ttl?: unknown };
    return typeof ttl === 'number' && ttl > 0 ? ttl : Infinity;
  }

  /** A missing value comes back as `''`. So may one that exists: Keyv turns a failed `get` into a miss. */
  async get(...keys: string[]): Promise<string[]> {
    const values = await this.#request(() => Promise.all(keys.map((key) => this.store.get(key))));
    return values.map((value) => (typeof value === 'string' ? value : ''));
  }

  async set(key: string, value: string, ttl: number | undefined): Promise<void> {
    const storeTtl = ttl && (ttl > longestTtl ? 0 : Math.ceil(ttl));
    await this.#request(() => this.store.set(key, value, storeTtl));
  }

  /** A `set` that must not fail unseen. It tries again if it reads back another value, which a concurrent writer may have set. */
  async setAndConfirm(key: string, value: string, ttl: number): Promise<void> {
    const quietStores = quietStoresOf(this.store);
    for (let tries = 0; tries < 3; tries++) {
      await this.set(key, value, ttl);
      if (quietStores.length === 0) return;
      const found = await this.#request(() => Promise.all(quietStores.map((store) => store.get(key))));
      if (found.every((one) => one === value)) return;
    }
    const error = new Error('The store did not keep an eviction, and reported no fault');
    this.#fault(error);
    throw error;
  }

  /** A store fails in four ways: it rejects, emits an error, answers `false` or does not answer in time. */
  async #request<Answer>(send: () => Promise<Answer>): Promise<Answer> {
    const faultsBefore = this.#faults;
    const onTimeout = (): Error => {
      this.#isSilent = true;
      this.#restUntil = performance.now() + restAfterTimeout;
      return new Error(`The store did not answer within ${this.timeout} ms`);
    };
    try {
      const answer = await withTimeout(send(), this.timeout, onTimeout);
      if (answer === false || this.#faults !== faultsBefore)
        throw new Error('The store could not carry out a request');
      this.#isSilent = false;
      return answer;
    } catch (error) {
      if (this.#faults === faultsBefore) this.#fault(error);
      throw error;
    }
  }

  #fault(error: unknown): void {
    this.#faults++;
    this.report(error);
  }
}

/** The stores that can fail a write without a sign: each tier of a cache-manager cache, and a Keyv that emits no errors. */
function quietStoresOf(store: CacheStore): CacheStore[] {
  const { stores, opts } = store as { stores?: unknown; opts?: { emitErrors?: boolean } };
  if (Array.isArray(stores)) return stores as CacheStore[];
  return opts?.emitErrors === false ? [store] : [];
}
