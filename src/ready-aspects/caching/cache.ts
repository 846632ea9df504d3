import { isGeneratorObject } from 'node:util/types';
import { errorText } from '../../errors/heddle-error.js';
import { HeddleError, type JoinPoint, type ProceedingJoinPoint } from '../../index.js';
import { isThenable } from '../../platform/promises.js';
import { asyncOnly } from '../ready-aspect.js';
import { surroundingTransaction } from '../surrounding-transaction.js';
import type { CachedMethod } from './cached-method.js';
import { encodeResult } from './encoding.js';
import type { Eviction } from './keys.js';
import type { Load } from './load.js';
import { Loads, type Miss } from './loads.js';
import { MemoryStore } from './memory-store.js';
import { findReadOncePart } from './read-once.js';
import type { SharedStore } from './shared/shared-store.js';
import { mayReadDataOlderThan, TransactionalChanges } from './transactional-changes.js';

/** Reads, loads and evicts. Once an eviction has finished, no call that begins afterwards gets the older value. */
export class Cache {
  readonly #loads = new Loads();
  readonly #changes = new TransactionalChanges();

  constructor(
    private readonly store: MemoryStore | SharedStore,
    private readonly reportResult: (error: Error) => void,
  ) {}

  get(call: ProceedingJoinPoint, method: CachedMethod, cancelledJoins = 0): unknown {
    const { store } = this;
    const address = method.addressOf(call);
    const transaction = surroundingTransaction();
    if (transaction && (!transaction.isOpen || this.#changes.willEvict(transaction, address)))
      return call.proceed();
    if (!(store instanceof MemoryStore)) {
      const proceed = asyncOnly('A shared cache store', call);
      return this.#getShared(store, method, { call, address, transaction, cancelledJoins }, proceed);
    }
    const hit = store.get(address);
    if (hit !== undefined) return hit.isAsync ? Promise.resolve(hit.value) : hit.value;
    return this.#loadIntoMemory(store, method, { call, address, transaction, cancelledJoins });
  }

  /**
   * Evicts at once, or inside a transaction at its commit. It does both with `isCommitted`, which says that the
   * method has also written outside that transaction, and for a call that was not awaited. Gives a
   * promise if there is a shared store to wait for.
   */
  evict(eviction: Eviction, isCommitted: boolean): Promise<void> | undefined {
    const evictNow = (): Promise<void> | undefined => {
      this.#changes.noteEviction(eviction);
      this.#loads.discardCoveredBy(eviction);
      return this.store.evict(eviction);
    };
    const transaction = surroundingTransaction();
    if (transaction !== undefined) this.#changes.evictAtCommit(transaction, eviction, evictNow);
    return !transaction?.isOpen || isCommitted ? evictNow() : undefined;
  }

  #loadIntoMemory(store: MemoryStore, method: CachedMethod, miss: Miss): unknown {
    const running = this.#loads.findJoinable(miss);
    if (running !== undefined) return this.#join(running, method, miss);
    const { call, address, transaction } = miss;
    return this.#loads.begin(miss, undefined, (load) => {
      const keep = (value: unknown, isAsync: boolean): unknown => {
        const write = (): void => store.set({ address, value, isAsync }, method.options.ttl);
        if (this.#mayStore(value, load, method, call)) this.#changes.write(transaction, address, write);
        return value;
      };
      const result = call.proceed();
      return isThenable(result) ? result.then((value) => keep(value, true)) : keep(result, false);
    });
  }

  /** Every caller reads the store for itself, because only the store knows what other processes have evicted. */
  async #getShared(
    store: SharedStore,
    method: CachedMethod,
    miss: Miss,
    proceed: () => Promise<unknown>,
  ): Promise<unknown> {
    const { call, address, transaction } = miss;
    const loadsBeforeCall = this.#loads.count;
    const { hit, slot } = await store.read(address, method.options.ttl);
    if (hit !== undefined) return hit.value;

    const running = this.#loads.findJoinable(miss);
    if (running !== undefined) {
      const beganAfterCall = running.serialNumber > loadsBeforeCall;
      const isNotEvictedSince = slot?.wasFound === true && slot.version === running.version;
      if (beganAfterCall || isNotEvictedSince) return this.#join(running, method, miss);
    }
    // The caller may have changed an argument during the read. The result would then belong to another key.
    const hasObjects = call.args.some((arg) => typeof arg === 'object');
    if (hasObjects && method.addressOf(call).id !== address.id) return proceed();

    return this.#loads.begin(miss, slot?.version, async (load) => {
      const value = await proceed();
      if (!this.#mayStore(value, load, method, call) || slot === undefined) return value;
      // Encoded at once, because the caller can change the value before a transaction commits.
      const text = this.#encoded(value, address.owner);
      if (text === undefined || mayReadDataOlderThan(transaction, slot.knownSince)) return value;
      await this.#changes.write(transaction, address, () => slot.write(text));
      return value;
    });
  }

  #join(load: Load, method: CachedMethod, miss: Miss): Promise<unknown> {
    return this.#loads.join(load, miss, () => this.get(miss.call, method, miss.cancelledJoins + 1));
  }

  /** It also tells the load if its result cannot be shared. */
  #mayStore(value: unknown, load: Load, { options }: CachedMethod, { signature }: JoinPoint): boolean {
    if (isGeneratorObject(value)) {
      throw new HeddleError(
        'UNSUPPORTED_METHOD',
        `caching() cannot serve ${signature}: it returned a generator, which can be read only once. Return an array.`,
      );
    }
    const readOncePart = findReadOncePart(value);
    load.isReadOnce = readOncePart !== undefined;
    if (load.isStale || options.unless?.(value as never)) return false;
    if (readOncePart === undefined) return true;
    const problem = `The result of ${signature} is not stored, because ${readOncePart} can be read only once`;
    this.reportResult(new Error(`${problem}. Return the data that it holds`));
    return false;
  }

  #encoded(value: unknown, owner: string): string | undefined {
    try {
      return encodeResult(value);
    } catch (cause) {
      const message = `The result of ${owner} cannot be kept in a shared store: ${errorText(cause)}`;
      this.reportResult(new Error(message, { cause }));
      return undefined;
    }
  }
}
