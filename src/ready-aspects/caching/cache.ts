import { AsyncLocalStorage } from 'node:async_hooks';
import { isGeneratorObject } from 'node:util/types';
import { HeddleError, type ProceedingJoinPoint } from '../../index.js';
import { asyncOnly, isPromise } from '../ready-aspect.js';
import { signals } from '../resilience.js';
import { openScope, type Scope } from '../transactions/scope.js';
import type { CacheableOptions } from './annotations.js';
import { covers, idOf, MemoryStore, type Address, type Eviction } from './memory-store.js';
import type { SharedStore } from './shared-store.js';

/** One run of a cached method. An eviction makes it stale: no caller joins it, and its result is not stored. */
interface Load {
  readonly address: Address;
  isStale: boolean;
  isDone?: boolean;
  result?: Promise<unknown>;
  readonly beganAt: number;
  /** Aborted when the caller that began the load has given up on it. */
  readonly signal: AbortSignal | undefined;
  /** The load whose method made this call, if any. */
  readonly outer: Load | undefined;
}

const currentLoad = new AsyncLocalStorage<Load>();
const maxJoinableAge = 30_000;

/** A caller must not wait for a load that it is itself part of, nor for one that seems to hang. */
function canJoin(load: Load): boolean {
  for (let own = currentLoad.getStore(); own !== undefined; own = own.outer) if (own === load) return false;
  return !load.signal?.aborted && performance.now() - load.beganAt < maxJoinableAge;
}

/** Reads, loads and evicts, and keeps those right under concurrency and transactions. */
export class Cache {
  readonly #loads = new Set<Load>();
  readonly #joinable = new Map<string, Load>();
  readonly #lastEviction = new Map<string, bigint>();
  /** What each transaction will evict when it commits. Until then, it reads those keys from the method. */
  readonly #evictionsAtCommit = new WeakMap<Scope, Eviction[]>();

  constructor(private readonly store: MemoryStore | SharedStore) {}

  get(call: ProceedingJoinPoint, address: Address, options: CacheableOptions): unknown {
    const { store } = this;
    const scope = openScope();
    const ownEvictions = scope && this.#evictionsAtCommit.get(scope.root);
    if (ownEvictions?.some((eviction) => covers(eviction, address))) return call.proceed();
    const id = idOf(address);
    const hit = store instanceof MemoryStore ? store.get(id) : undefined;
    if (hit !== undefined) return hit.isAsync ? Promise.resolve(hit.value) : hit.value;
    // A transaction sees its own uncommitted rows, so it neither joins a load nor lets others join its own.
    const running = scope ? undefined : this.#joinable.get(id);
    if (running?.result !== undefined && canJoin(running)) return running.result.then();
    // If the earlier load ever finishes, its result must not replace the newer one.
    if (running !== undefined) {
      running.isStale = true;
      this.#loads.delete(running);
    }

    const outer = currentLoad.getStore();
    const load: Load = {
      address,
      isStale: false,
      beganAt: performance.now(),
      signal: signals.getStore(),
      outer: outer?.isDone ? undefined : outer,
    };
    const finish = (): void => {
      load.isDone = true;
      this.#loads.delete(load);
      if (this.#joinable.get(id) === load) this.#joinable.delete(id);
    };
    const keep: Keep = (value, prepare) => {
      if (isGeneratorObject(value)) {
        throw new HeddleError(
          'UNSUPPORTED_METHOD',
          `caching() cannot serve ${call.signature}: it returned a generator, which can be read only once. Return an array.`,
        );
      }
      if (load.isStale || options.unless?.(value as never)) return undefined;
      return this.#writeWhenCommitted(scope, address, prepare());
    };
    this.#loads.add(load);
    let result: unknown;
    try {
      result = currentLoad.run(load, () =>
        store instanceof MemoryStore
          ? loadIntoMemory(store, call, address, options, keep)
          : loadThrough(store, asyncOnly('A shared cache store', call), address, options, keep),
      );
    } finally {
      if (!isPromise(result)) finish();
    }
    if (!isPromise(result)) return result;
    load.result = result.finally(finish);
    if (!scope && !load.isStale) this.#joinable.set(id, load);
    // Each caller gets a promise of its own, so that each ignored rejection is reported.
    return load.result.then();
  }

  /**
   * Evicts at once, or inside a transaction at its commit. With `isCommitted`, the method has also written outside
   * that transaction, so it does both. Gives a promise if there is a shared store to wait for.
   */
  evict(eviction: Eviction, isCommitted: boolean): Promise<void> | undefined {
    const scope = openScope();
    if (scope !== undefined) {
      this.#evictionsAtCommit.set(scope.root, [...(this.#evictionsAtCommit.get(scope.root) ?? []), eviction]);
      scope.afterCommit.push(() => this.#evictNow(eviction));
    }
    return scope === undefined || isCommitted ? this.#evictNow(eviction) : undefined;
  }

  #evictNow(eviction: Eviction): Promise<void> | undefined {
    const markLoadsStale = (): void => {
      this.#lastEviction.set(eviction.cache, process.hrtime.bigint());
      for (const load of this.#loads) {
        if (!covers(eviction, load.address)) continue;
        load.isStale = true;
        this.#joinable.delete(idOf(load.address));
      }
    };
    markLoadsStale();
    // A read that begins before the store has heard of the eviction may still find the old entry.
    return this.store.evict(eviction)?.then(markLoadsStale);
  }

  // A transaction may read from a snapshot as old as itself, so it stores nothing if the cache had an eviction since.
  #writeWhenCommitted(scope: Scope | undefined, { cache }: Address, write: () => unknown): unknown {
    if (scope === undefined) return write();
    const wasEvicted = (): boolean => (this.#lastEviction.get(cache) ?? 0n) >= scope.beganAt;
    if (scope.isOpen) scope.afterCommit.push(() => (wasEvicted() ? undefined : write()));
    return undefined;
  }
}

/** `prepare` runs before the caller can change the value. It returns the write, which may wait for a commit. */
type Keep = (value: unknown, prepare: () => () => unknown) => unknown;

function loadIntoMemory(
  store: MemoryStore,
  call: ProceedingJoinPoint,
  address: Address,
  { ttl }: CacheableOptions,
  keep: Keep,
): unknown {
  const remember = (value: unknown, isAsync: boolean): unknown => {
    keep(value, () => () => store.set({ address, value, isAsync }, ttl));
    return value;
  };
  const result = call.proceed();
  return isPromise(result) ? result.then((value) => remember(value, true)) : remember(result, false);
}

async function loadThrough(
  store: SharedStore,
  proceed: () => Promise<unknown>,
  address: Address,
  { ttl }: CacheableOptions,
  keep: Keep,
): Promise<unknown> {
  const { hit, prepareWrite } = await store.read(address, ttl);
  if (hit !== undefined) return hit.value;
  const value = await proceed();
  if (prepareWrite !== undefined) await keep(value, () => prepareWrite(value));
  return value;
}
