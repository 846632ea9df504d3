import { isGeneratorObject } from 'node:util/types';
import { errorText } from '../../errors/heddle-error.js';
import { HeddleError, type JoinPoint, type ProceedingJoinPoint } from '../../index.js';
import { isThenable } from '../../platform/promises.js';
import { asyncOnly } from '../ready-aspect.js';
import { surroundingTransaction } from '../surrounding-transaction.js';
import type { CachedMethod } from './cached-method.js';
import type { Eviction } from './keys.js';
import type { Load } from './load.js';
import { Loads, type Miss } from './loads.js';
import { findReadOncePart } from './read-once.js';
import type { Hit, Reading, Slot, Store } from './store.js';
import { mayReadDataOlderThan, TransactionalChanges } from './transactional-changes.js';

/** Reads, loads and evicts. Once an eviction has finished, no call that begins afterwards gets the older value. */
export class Cache {
  readonly #loads = new Loads();
  readonly #changes = new TransactionalChanges();

  constructor(
    private readonly store: Store,
    private readonly reportResult: (error: Error) => void,
  ) {}

  get(call: ProceedingJoinPoint, method: CachedMethod, cancelledJoins = 0): unknown {
    const { store } = this;
    const address = method.addressOf(call);
    const transaction = surroundingTransaction();
    if (transaction && (!transaction.isOpen || this.#changes.willEvict(transaction, address)))
      return call.proceed();
    const proceed = store.isShared ? asyncOnly('A shared cache store', call) : undefined;
    const loadsBeforeCall = this.#loads.count;
    // Every caller reads the store for itself, because only a shared store knows what other processes have evicted.
    const reading = store.read(address, method.options.ttl);
    if (isHit(reading)) return reading.isAsync ? Promise.resolve(reading.value) : reading.value;

    const miss: Miss = { call, address, transaction, cancelledJoins, loadsBeforeCall };
    const load = (slot: Slot | undefined): unknown => this.#load(method, miss, slot, proceed);
    return isThenable(reading)
      ? reading.then((read) => (isHit(read) ? read.value : load(read)))
      : load(reading);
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

  /** Waits for another caller's load, or runs the method and stores what it gives. */
  #load(
    method: CachedMethod,
    miss: Miss,
    slot: Slot | undefined,
    proceed = () => miss.call.proceed(),
  ): unknown {
    const { call, address, transaction } = miss;
    const running = this.#loads.findJoinable(miss, slot);
    if (running !== undefined)
      return this.#loads.join(running, miss, () => this.get(call, method, miss.cancelledJoins + 1));
    // The caller may have changed an argument while the store was read. The result would then belong to another key.
    const mayHaveChanged = this.store.isShared && call.args.some((arg) => typeof arg === 'object');
    if (mayHaveChanged && method.addressOf(call).id !== address.id) return proceed();

    return this.#loads.begin(miss, slot?.version, (load) => {
      load.watchScopes(call, (use) => method.noteScopedUse(call.target, use));
      const keep = (value: unknown, isAsync: boolean): unknown => {
        if (!this.#mayStore(value, load, method, call) || slot === undefined) return value;
        const write = this.#prepare(slot, { value, isAsync }, address.owner);
        if (write === undefined || mayReadDataOlderThan(transaction, slot.knownSince)) return value;
        const written = this.#changes.write(transaction, address, write);
        return isThenable(written) ? written.then(() => value) : value;
      };
      const result = proceed();
      return isThenable(result) ? result.then((value) => keep(value, true)) : keep(result, false);
    });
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

  #prepare(slot: Slot, result: Hit, owner: string): (() => unknown) | undefined {
    try {
      return slot.prepare(result);
    } catch (cause) {
      const message = `The result of ${owner} cannot be kept in a shared store: ${errorText(cause)}`;
      this.reportResult(new Error(message, { cause }));
      return undefined;
    }
  }
}

function isHit(reading: Reading | Promise<Reading>): reading is Hit {
  return reading !== undefined && 'value' in reading;
}
