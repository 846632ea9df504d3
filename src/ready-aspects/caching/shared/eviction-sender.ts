import { withTimeout } from '../../../platform/promises.js';
import type { Eviction } from '../keys.js';
import type { Stamps } from './stamps.js';
import type { StoreClient } from './store-client.js';

const retryInterval = 1000;

/** Gets evictions to the store. If one fails, its whole cache is emptied as soon as the store answers again. */
export class EvictionSender {
  /** Not every caller waits for its eviction (a sync method cannot), so the next read of that cache does. */
  readonly #sending = new Map<string, Promise<unknown>>();
  /** The caches that are still to be emptied, each with the number of its latest failure. */
  readonly #undelivered = new Map<string, number>();
  #failures = 0;
  #isRetryPlanned = false;

  constructor(
    private readonly client: StoreClient,
    private readonly stamps: Stamps,
  ) {}

  /** Never rejects. While the store is silent it waits only briefly, which is enough if the store has come back. */
  async send(eviction: Eviction): Promise<void> {
    const sent = this.#deliver(eviction);
    const allSent = Promise.all([this.#sending.get(eviction.cache), sent]).then(() => undefined);
    this.#sending.set(eviction.cache, allSent);
    if (!this.client.isSilent) return sent;
    await withTimeout(sent, this.client.timeout / 10, () => new Error('Still silent')).catch(() => undefined);
  }

  /** Whether the store has had every eviction of this cache so far. If it has not, the cache must not be read. */
  async flush(cache: string): Promise<boolean> {
    await this.#sending.get(cache);
    if (this.#undelivered.has(cache) && !this.client.isResting) await this.send({ cache, key: undefined });
    return !this.#undelivered.has(cache);
  }

  async #deliver(eviction: Eviction): Promise<void> {
    const { cache, key } = eviction;
    const failureBefore = this.#undelivered.get(cache);
    try {
      await this.stamps.replace(eviction);
      const hasFailedSince = this.#undelivered.get(cache) !== failureBefore;
      if (key === undefined && !hasFailedSince) this.#undelivered.delete(cache);
    } catch {
      this.#undelivered.set(cache, ++this.#failures);
      this.#planRetry();
    }
  }

  /** Other processes go on reading the old entry, so the retry cannot wait until this process next reads the cache. */
  #planRetry(): void {
    if (this.#isRetryPlanned) return;
    this.#isRetryPlanned = true;
    const retry = (): void => {
      this.#isRetryPlanned = false;
      for (const cache of this.#undelivered.keys()) void this.send({ cache, key: undefined });
    };
    setTimeout(retry, retryInterval).unref?.();
  }
}
